from django.urls import path

from portal.records.views import letters, mail

urlpatterns = [
    path("carriers/<slug:carrier>/letters/<int:pk>/", letters.letter, name="letter"),
    path(
        "carriers/<slug:carrier>/letters/<int:pk>/status/",
        letters.letter_status,
        name="letter_status",
    ),
    path("mail/", mail.mail_list, name="mail_list"),
    path("mail/<int:pk>/", mail.kept_mail, name="kept_mail"),
]
