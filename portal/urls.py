from django.urls import include, path

from portal import views

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", views.health, name="health"),
    path("", include("portal.users.urls")),
    path("", include("portal.records.urls")),
    path("", include("factors.urls")),
    path("", include("audits.urls")),
]
