// Saves a filing's form as it is typed. What the server has not yet confirmed waits in this
// tab's storage, so it outlives an expired sign-in or a dropped connection.

const PAUSE_MS = 400;
const RETRY_MS = 5000;
const draftForm = () => document.querySelector("form[data-draft]");
const storageKey = `unsaved:${draftForm().dataset.draft}`;
let timer;

const unsaved = () => JSON.parse(sessionStorage.getItem(storageKey) ?? "{}");

function show(state) {
  for (const note of document.querySelectorAll("[data-save-state]")) {
    note.hidden = note.dataset.saveState !== state;
  }
}

function stateOf(status) {
  if (status >= 200 && status < 300) return "saved";
  return { 401: "signed-out", 403: "signed-out", 410: "gone" }[status] ?? "offline";
}

async function save() {
  clearTimeout(timer);
  const sent = sessionStorage.getItem(storageKey);
  const response = await fetch(draftForm().dataset.draft, {
    method: "POST",
    body: new URLSearchParams(unsaved()),
    headers: { "X-CSRFToken": refreshTokens(), "HX-Request": "true" },
    keepalive: true,
  }).catch(() => ({ status: 0 }));
  const state = stateOf(response.status);
  show(state);
  if (state === "signed-out" || state === "offline") timer = setTimeout(save, RETRY_MS);
  else if (sessionStorage.getItem(storageKey) === sent) sessionStorage.removeItem(storageKey);
  return state;
}

document.addEventListener("input", ({ target }) => {
  if (target.form !== draftForm() || ["file", "checkbox"].includes(target.type) || target.name === "reuse") return;
  sessionStorage.setItem(storageKey, JSON.stringify({ ...unsaved(), [target.name]: target.value }));
  show("");
  clearTimeout(timer);
  timer = setTimeout(save, PAUSE_MS);
});

// Leaving the page while signed out would lose a chosen file, so look before leaving.
let cleared = false;
document.addEventListener("submit", async (event) => {
  if (event.target !== draftForm() || cleared) return;
  event.preventDefault();
  if (!["saved", "gone"].includes(await save())) return;
  cleared = true;
  event.target.requestSubmit(event.submitter);
  cleared = false;
});


document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (!detail.successful && [0, 401, 403, 410].includes(detail.xhr.status)) show(stateOf(detail.xhr.status));
});

const waiting = Object.entries(unsaved());
for (const [name, value] of waiting) {
  const field = draftForm().elements[name];
  if (field) field.value = value;
}
if (waiting.length) save().then(() => htmx.trigger(draftForm(), "restored"));
