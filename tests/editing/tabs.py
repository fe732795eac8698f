"""A page left open in a browser's tab, which sends what its form held when it was opened."""

from collections import defaultdict
from html.parser import HTMLParser

from tests.helpers import page_text


class Tab:
    def __init__(self, client, url, **query):
        self.client = client
        self._show(client.get(url, query))

    def press(self, label, **typed):
        """Type into the form of that button, and press it. A download leaves the page as it is."""
        form, own = self._page.buttons[label]
        data = form.values | own | typed
        send = self.client.post if form.method == "post" else self.client.get
        here = self.response.wsgi_request
        address = form.action or (here.get_full_path() if form.method == "post" else here.path)
        self._last = lambda: send(address, data, follow=True)
        return self.reload()

    def follow(self, label):
        address = self._page.links[label]
        self._last = lambda: self.client.get(address, follow=True)
        return self.reload()

    def reload(self):
        response = self._last()
        if response.streaming:
            return response.getvalue().decode()
        self._show(response)
        return self.text

    def holds(self, name):
        return next((form.values[name] for form in self._page.forms if name in form.values), [])

    def _show(self, response):
        assert response.status_code == 200, response
        self.response, self.text, self._page = response, page_text(response), _Page()
        self._page.feed(response.text)


class _Form:
    def __init__(self, attributes):
        self.id, self.method, self.action = map(attributes.get, ("id", "method", "action"))
        self.values = defaultdict(list)


class _Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self.buttons, self.links = [], {}, {}
        self._open, self._text = {}, ""

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append(_Form(given))
        elif tag in ("select", "textarea", "button", "a"):
            self._open, self._text = given, ""
        elif tag == "option" and "selected" in given:
            self._keep(self._open, given["value"])
        elif tag == "input" and given.get("type") in ("checkbox", "radio"):
            if "checked" in given:
                self._keep(given, given.get("value", "on"))
        elif tag == "input" and given.get("type") != "file":
            self._keep(given, given.get("value", ""))

    def handle_data(self, data):
        self._text += data

    def handle_endtag(self, tag):
        if tag == "textarea":
            self._keep(self._open, self._text.removeprefix("\n"))
        elif tag == "a":
            self.links[" ".join(self._text.split())] = self._open["href"]
        elif tag == "button" and self.forms:
            named = [form for form in self.forms if form.id and form.id == self._open.get("form")]
            own = {self._open["name"]: self._open.get("value", "")} if "name" in self._open else {}
            self.buttons[" ".join(self._text.split())] = (named or self.forms)[-1], own

    def _keep(self, control, value):
        if "name" in control and "disabled" not in control:
            self.forms[-1].values[control["name"]].append(value)
