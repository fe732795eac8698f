from django.urls import path

from portal.records.views import brand, check, held, letters, mail

urlpatterns = [
    path("carriers/<slug:carrier>/letters/<int:pk>/", letters.letter, name="letter"),
    path(
        "carriers/<slug:carrier>/letters/<int:pk>/status/",
        letters.letter_status,
        name="letter_status",
    ),
    path("check/", check.check_letter, name="check_letter"),
    path("check/<slug:code>/", check.check_letter, name="check_letter"),
    path("status/held/", held.held_list, name="held_files"),
    path("status/held/<int:pk>/", held.release, name="release_file"),
    path("company/", brand.edit_brand, name="edit_brand"),
    path("logo.png", brand.logo, name="logo"),
    path("mail/", mail.mail_list, name="mail_list"),
    path("mail/<int:pk>/", mail.kept_mail, name="kept_mail"),
]
