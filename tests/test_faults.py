"""Every row of the manual's table of faults has its test."""

import re

from tests.support import ROOT

TESTS = {
    "A cache entry is damaged": "a_damaged_entry_is_computed_again",
    "An upload's copy is damaged": "a_damaged_copy_is_rebuilt_from_the_original",
    "An upload is damaged": "a_damaged_original_is_asked_for_again_and_not_read",
    "A short link is lost or damaged": "a_lost_or_damaged_link_says_so_and_shows_no_other_result",
    "The server's folders are deleted": "a_job_outlives_the_loss_of_every_folder",
    "The disk is full": "on_a_full_disk_a_job_says_that_its_result_was_not_stored",
    "The disk of temporary files is full": "a_full_temporary_disk_gives_a_sentence",
    "A body is over the limit": "a_body_over_the_limit_is_refused_before_it_is_sent",
    "A file takes too much memory or time to read": "an_upload_that_swells_is_refused",
    "A model is too large": "a_model_with_many_terms_is_deferred_or_refused",
    "A job runs too long": "a_job_over_its_time_says_so",
    "A job's process is killed": "a_killed_job_gives_a_message",
    "The tab is closed": "a_closed_tab_ends_its_job",
    "The server stops": "a_restart_ends_the_job_frees_the_port_and_the_page_goes_on",
    "Connections pile up": "idle_connections_make_room",
    "The port is taken": "a_taken_port_is_reported",
    "Redis is lost": "without_redis_pages_are_computed_and_jobs_say_why_not",
    "Redis forgets everything": "a_server_started_after_redis_forgot_everything_gets_its_jobs",
    "A worker is killed": "a_killed_worker_gives_a_message",
}


def test_each_fault_in_the_manual_is_tested():
    section = (ROOT / "docs" / "serving.md").read_text("utf-8").partition("| Fault |")[2]
    assert re.findall(r"^\| (.*?) \|", section, re.M) == list(TESTS)
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in TESTS.values() if f"def test_{name}" not in source] == []
