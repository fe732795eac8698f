from django.shortcuts import render
from django.urls import include, path

from portal.roles.access import signed_in

urlpatterns = [
    path("bare/", signed_in(lambda request: render(request, "base.html"))),
    path("", include("portal.urls")),
]
