// A code works once, and asking again replaces it, so the second half of a double click would
// undo the first. After a pause the form can be sent again, in case no answer came.
let sentAt = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.timeStamp - sentAt < 3000) event.preventDefault();
  else sentAt = event.timeStamp;
});
