// Renders each displayed formula, which the Markdown extension has left between \[ and \].
for (const element of document.querySelectorAll("div.arithmatex")) {
  katex.render(element.textContent.trim().slice(2, -2), element, { displayMode: true });
}
