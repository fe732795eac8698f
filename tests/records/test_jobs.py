import pytest

from portal.records import jobs, letters, mail
from portal.records.models import Letter, Mail, StoredFile
from portal.roles.models import Role
from portal.users import invitations
from tests import make
from tests.helpers import page_text, work

pytestmark = pytest.mark.django_db


def test_celery_hears_of_a_job_only_after_the_commit(account, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as waiting:
        make.filing(account)
    assert [callback.args for callback in waiting] == [([Letter.objects.get()],)]


def test_two_workers_with_one_letter_keep_one_pdf(account):
    make.filing(account)
    for letter in [Letter.objects.get(), Letter.objects.get()]:
        letters.produce(letter)
    assert StoredFile.objects.filter(content_type="application/pdf").count() == 1


def test_a_job_whose_worker_died_is_taken_over_after_its_lease(account, travel):
    def die(letter):
        raise SystemExit

    make.filing(account)
    with pytest.raises(SystemExit):
        jobs.run(Letter, Letter.objects.get().pk, die)
    work()
    assert Letter.objects.get().file is None
    travel("2026-10-05 09:01")
    work()
    assert Letter.objects.get().file


def test_failed_mail_is_shown_to_admins_and_retried(
    mail_server, account, filer, admin, as_user, travel
):
    make.filing(account)
    work()
    assert "Failed, will retry" in page_text(as_user(admin).get("/mail/"))

    mail_server.start()
    travel("2026-10-05 09:05")
    work()
    work()
    [message] = mail_server.handler
    assert message["To"] == filer.email
    assert next(message.iter_attachments()).get_content().startswith(b"%PDF")


def test_an_address_that_is_refused_for_three_days_is_given_up(
    mail_server, in_window, admin, as_user, travel
):
    async def refuse(*details):
        return "550 No such user"

    mail_server.handler.handle_RCPT = refuse
    mail_server.start()
    mail.queue("typo@x.example", "Hello", "Text")
    for day, words in [("07", "Failed, will retry"), ("09", "Address refused 550 No such user")]:
        travel(f"2026-10-{day}")
        work()
        assert words in page_text(as_user(admin).get("/mail/"))
    assert not jobs.unfinished(Mail).exists()


def test_an_invitations_link_is_not_kept_once_it_is_sent(mail_server, admin):
    mail_server.start()
    link = invitations.invite("new@x.example", Role.STAFF, None, by=admin).link
    work()
    assert link in mail_server.handler[0].get_content()
    assert Mail.objects.get().body == ""


def test_a_subject_cannot_add_a_header(mail_server):
    mail_server.start()
    mail.queue("a@x.example", "Cañada\r\nBcc: b@x.example", "Text")
    work()
    [message] = mail_server.handler
    assert (message["Subject"], message["Bcc"]) == ("Cañada Bcc: b@x.example", None)


def test_an_admin_reads_kept_mail_but_not_sent_mail(admin, as_user, settings):
    kept = mail.queue("a@x.example", "Kept", "The secret link")
    settings.HAS_MAIL_SERVER = True
    sent = mail.queue("a@x.example", "Sent", "The secret link")
    assert "The secret link" in page_text(as_user(admin).get(f"/mail/{kept.pk}/"))
    assert as_user(admin).get(f"/mail/{sent.pk}/").status_code == 404
    assert Mail.objects.count() == 2


@pytest.mark.parametrize(("step", "what"), [("MAIL", "Sender"), ("DATA", "Message")])
def test_any_lasting_refusal_ends_as_a_refused_address_does(
    mail_server, in_window, admin, as_user, travel, step, what
):
    async def refuse(*details):
        return "554 Not here"

    setattr(mail_server.handler, f"handle_{step}", refuse)
    mail_server.start()
    mail.queue("a@x.example", "Hello", "Text")
    travel("2026-10-09")
    work()
    assert f"{what} refused 554 Not here" in page_text(as_user(admin).get("/mail/"))
    assert "1 refused in the last 30 days" in page_text(as_user(admin).get("/", follow=True))


def test_retrying_what_is_stuck_does_not_start_a_running_job_again(account, travel):
    def slow(letter):
        runs.append(letter)
        if len(runs) == 1:
            jobs.retry_stuck()
            jobs.run(Letter, letter.pk, slow)

    make.filing(account)
    runs = []
    Letter.objects.update(last_error="An earlier failure")
    jobs.run(Letter, Letter.objects.get().pk, slow)
    assert len(runs) == 1
