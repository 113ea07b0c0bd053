"""Signing in, with a limit on wrong passwords."""

from collections.abc import Hashable
from typing import Any

from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.core.exceptions import ValidationError
from django.http import HttpResponse

from mirdb.throttling import Allowance, address_of

PERIOD_S = 300
AT_ONE_NAME = Allowance(5, PERIOD_S)  # from one address
FROM_ONE_ADDRESS = Allowance(30, PERIOD_S)
# More than one address can use up, so that nobody alone can lock a curator out.
FROM_EVERYWHERE = Allowance(100, PERIOD_S)


class ThrottledForm(AuthenticationForm):
    wait_s = 0

    def clean(self) -> dict[str, Any]:
        """The turns are taken first, so that guesses sent side by side gain nothing."""
        assert self.request
        name, address = self.cleaned_data.get("username", "").casefold(), address_of(self.request)
        turns: dict[Allowance, Hashable] = {
            AT_ONE_NAME: (address, name),
            FROM_ONE_ADDRESS: address,
            FROM_EVERYWHERE: name,
        }
        for allowance, key in turns.items():
            if wait_s := allowance.take(key):
                self.wait_s = wait_s
                raise ValidationError(f"Too many wrong passwords. Try again in {wait_s} seconds.")
        cleaned = super().clean()
        if self.get_user():
            for allowance, key in turns.items():
                allowance.give_back(key)
        return cleaned


class SignIn(LoginView):
    form_class = ThrottledForm

    def form_invalid(self, form: Any) -> HttpResponse:
        response = super().form_invalid(form)
        if form.wait_s:
            response.status_code, response["Retry-After"] = 429, form.wait_s
        return response
