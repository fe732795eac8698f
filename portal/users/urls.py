from allauth.account import views as allauth
from allauth.mfa import urls as mfa
from allauth.socialaccount import views as social
from django.urls import URLPattern, URLResolver, include, path, re_path

from portal.roles.access import public, setting_up, signed_in
from portal.users.views import codes, joining, people, preferences, sign_on

# Only these of allauth's pages exist. Sign-up and changing one's address do not.
sign_in: list[URLPattern | URLResolver] = [
    path("login/", public(allauth.login), name="account_login"),
    path("login/code/", codes.ask, name="account_request_login_code"),
    path("login/code/confirm/", codes.enter, name="account_confirm_login_code"),
    path("logout/", public(allauth.logout), name="account_logout"),
    path("inactive/", public(allauth.account_inactive), name="account_inactive"),
    path("password/change/", signed_in(allauth.password_change), name="account_change_password"),
    path("reauthenticate/", setting_up(allauth.reauthenticate), name="account_reauthenticate"),
    path(
        "reauthenticate/code/", codes.ask_to_confirm, name="account_request_reauthentication_code"
    ),
    path(
        "reauthenticate/code/confirm/",
        codes.enter_to_confirm,
        name="account_confirm_reauthentication_code",
    ),
    path(
        "2fa/",
        include(setting_up.over(mfa.urlpatterns, {"mfa_authenticate", "mfa_login_webauthn"})),
    ),
    path("oidc/<slug:provider_id>/login/", sign_on.start, name="openid_connect_login"),
    path(
        "oidc/<slug:provider_id>/login/callback/",
        sign_on.finish,
        name="openid_connect_callback",
    ),
    path("oidc-cancelled/", public(social.login_cancelled), name="socialaccount_login_cancelled"),
    path("password/set/", signed_in(allauth.password_set), name="account_set_password"),
    path("password/reset/", public(allauth.password_reset), name="account_reset_password"),
    path(
        "password/reset/done/",
        public(allauth.password_reset_done),
        name="account_reset_password_done",
    ),
    path(
        "password/reset/key/done/",
        public(allauth.password_reset_from_key_done),
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        public(allauth.password_reset_from_key),
        name="account_reset_password_from_key",
    ),
]

people_pages = [
    path("", people.people_list, name="people"),
    path("<int:pk>/", people.person, name="person"),
    path("<int:pk>/remove/", people.remove_person, name="person_remove"),
    path("<int:pk>/reset/", people.reset_second_factor, name="person_reset"),
    path("invitations/<int:pk>/withdraw/", people.withdraw_invitation, name="withdraw_invitation"),
]

urlpatterns = [
    path("accounts/", include(sign_in)),
    path("invitations/<str:token>/", joining.join, name="invitation"),
    path("join/", joining.join_carriers, name="join_carriers"),
    path("settings/", preferences.preferences, name="preferences"),
    path("settings/tokens/", preferences.api_tokens, name="api_tokens"),
    path(
        "carriers/<slug:carrier>/second-factor/", people.require_second_factor, name="require_2fa"
    ),
    path(
        "carriers/<slug:carrier>/people/<int:pk>/prove/", people.ask_for_proof, name="person_prove"
    ),
    path("people/", include(people_pages)),
    path("carriers/<slug:carrier>/people/", include(people_pages)),
]
