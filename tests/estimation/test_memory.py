from estimation.memory import Recent


def test_large_things_push_others_out_but_the_latest_stays():
    recent, made = Recent(6, room=10, weigh=len), []
    for size in (4, 5, 4, 20, 20, 4):
        recent.get((size,), lambda size=size: made.append(size) or bytes(size))
    assert made == [4, 5, 20, 4]
