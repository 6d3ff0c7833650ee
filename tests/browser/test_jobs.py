"""Long jobs end, or say why not, whatever the user and the server do."""

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import Dashboard
from tests.trials.dashboard import alive, serving, until, working
from tests.trials.models import wide_study

LONG = "factors?data.example=simulated&factors.bootstrap=5000"


def start(dashboard):
    dashboard.page.goto(f"{dashboard.origin}/{LONG}")
    expect(dashboard.page.locator("#job")).to_contain_text("of 5,000")


@pytest.mark.slow
def test_after_a_reload_one_cancel_stops_the_work_and_keeps_the_page(dashboard, server):
    start(dashboard)
    (job,) = until(lambda: (busy := working(server.process)) and len(busy) == 1 and busy)
    start(dashboard)
    assert working(server.process) == [job]
    dashboard.press("Cancel")
    expect(dashboard.page.locator("#job")).to_be_hidden()
    dashboard.expect_result()
    assert "factors" not in dashboard.study
    until(lambda: not alive([job]))


@pytest.mark.slow
def test_a_killed_job_gives_a_message_and_a_reload_starts_it_again(dashboard, server):
    start(dashboard)
    for job in server.process.children():
        job.kill()
    expect(dashboard.page.locator("#job-note")).to_contain_text("Its process stopped")
    expect(dashboard.page.locator("#job")).to_be_hidden()
    start(dashboard)
    dashboard.press("Cancel")


@pytest.mark.slow
def test_a_closed_tab_ends_its_job(dashboard, server):
    start(dashboard)
    jobs = working(server.process)
    dashboard.page.close()
    until(lambda: len(alive(jobs)) < len(jobs), seconds=20)
    until(lambda: not working(server.process))


@pytest.mark.slow
def test_a_restart_ends_the_job_frees_the_port_and_the_page_goes_on(browser, tmp_path):
    with browser.new_context() as context:
        with serving(ENGEL_HOME=tmp_path) as (first, address):
            board = Dashboard(context.new_page(), address)
            start(board)
            children = first.children()
        assert not alive(children)
        expect(board.page.locator("#job")).to_contain_text("Waiting for the server")
        with serving(address.rpartition(":")[2], ENGEL_HOME=tmp_path) as (second, _):
            expect(board.page.locator("#job")).to_contain_text("of 5,000")
            children = second.children()
            second.kill()
            until(lambda: not alive(children))


@pytest.mark.slow
def test_a_heavy_model_can_be_cancelled(dashboard, tmp_path):
    wide_study("groups", levels=[50, 20])[1].to_csv(tmp_path / "a.csv", index=False)
    dashboard.open("data?data.example=uk-1980")
    dashboard.upload(tmp_path / "a.csv")
    model = 'groups.outcome=food&groups.latent={"F":["r1","r2"]}&groups.covariates=["c0","c1"]'
    dashboard.page.goto(f"{dashboard.page.url.replace('/data?', '/types?')}&{model}")
    expect(dashboard.problem).to_contain_text('"c1" make 68 terms')
    dashboard.page.get_by_role("button", name="Cancel").click()
    expect(dashboard.page.locator("#job-note")).to_contain_text("Cancelled.")
    expect(dashboard.page.locator("#job")).to_be_hidden()
