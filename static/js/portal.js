// Small comforts for every page. Each page also works without them.

// Signing in again, in any tab, changes the token that forms must send.
function refreshTokens() {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
  for (const input of document.querySelectorAll("[name=csrfmiddlewaretoken]")) {
    input.value = token ?? input.value;
  }
  return token;
}

document.addEventListener("submit", refreshTokens, true);

document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.verb === "post") detail.parameters.csrfmiddlewaretoken = refreshTokens();
});

document.addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-copy]")) return;
  const field = document.getElementById(target.dataset.copy);
  field.select();
  await navigator.clipboard?.writeText(field.value);
  target.textContent = navigator.clipboard ? "Copied" : "Selected";
});

for (const button of document.querySelectorAll("[data-tick-all]")) {
  const boxes = [...button.form.querySelectorAll(`[type=checkbox][name="${button.dataset.tickAll}"]`)];
  button.hidden = boxes.length < 2;
  button.addEventListener("click", () => {
    const checked = !boxes.every((box) => box.checked);
    for (const box of boxes) box.checked = checked;
  });
}

// A file over its limit is refused here, rather than after a long upload.
document.addEventListener("change", (event) => {
  const input = event.target;
  if (!input.dataset?.limit) return;
  const large = [...input.files].find((file) => file.size > input.dataset.limit);
  input.setCustomValidity(large ? `${large.name} is over the limit of ${input.dataset.limit / 2 ** 20} MB.` : "");
  if (!large) return;
  event.stopPropagation();
  input.value = "";
  input.reportValidity();
}, true);

document.addEventListener("htmx:xhr:progress", ({ target, detail }) => {
  const bar = target.querySelector("progress.upload");
  if (bar && detail.total > 100_000) Object.assign(bar, { hidden: false, value: detail.loaded / detail.total });
});

// An upload that fails says why beside its form, which keeps the chosen files.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const note = detail.elt.querySelector("[data-upload-fault]");
  if (!note || detail.successful) return;
  const answer = new DOMParser().parseFromString(detail.xhr.responseText, "text/html");
  const said = [...answer.querySelectorAll("main :is(h1, p)")].map((part) => part.textContent).join(". ");
  const usual = detail.xhr.status === 401 ? "Sign in again in another tab" : "The portal did not answer. Wait a moment";
  Object.assign(note, { hidden: false, textContent: said || `Nothing was uploaded. ${usual}, then try again.` });
  detail.elt.querySelector("progress.upload").hidden = true;
});

// A form sent in the background, for its progress bar, leads on like any other.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const answeredAt = detail.xhr.responseURL;
  if (detail.requestConfig.elt.matches("form[data-follow]") && answeredAt !== location.href.split("#")[0]) {
    detail.shouldSwap = false;
    location.assign(answeredAt);
  }
});

document.addEventListener("evidence-read", () => {
  if (document.querySelector("[data-reload-when-read]")) location.reload();
});

// On a phone, a wide table's cells stand in a list, each beside its column's heading.
for (const table of document.querySelectorAll(".table-responsive > table")) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
  for (const cell of table.querySelectorAll("tbody tr > *")) cell.dataset.label = headings[cell.cellIndex];
  table.classList.add("stacked");
}

document.querySelector(".error-summary")?.focus();
