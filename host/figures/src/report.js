function show(channel) {
  const sections = [...document.querySelectorAll("section")];
  if (!sections.some((section) => section.dataset.channel === channel)) return;
  for (const section of sections) section.hidden = section.dataset.channel !== channel;
  for (const button of document.querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.dataset.channel === channel);
  }
}
for (const button of document.querySelectorAll("button")) {
  button.addEventListener("click", () => (location.hash = "channel-" + button.dataset.channel));
}
const follow = () => show(location.hash.replace("#channel-", ""));
addEventListener("hashchange", follow);
follow();
