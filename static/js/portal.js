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

// On a phone, a wide table's cells stand in a list, each beside its column's heading.
for (const table of document.querySelectorAll(".table-responsive > table")) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
  for (const cell of table.querySelectorAll("tbody tr > *")) cell.dataset.label = headings[cell.cellIndex];
  table.classList.add("stacked");
}

document.querySelector(".error-summary")?.focus();
