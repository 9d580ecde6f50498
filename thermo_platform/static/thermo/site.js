// Pages are complete without this script, except for their charts.
"use strict";

function plot(holder, { data, layout }) {
  Plotly.newPlot(holder, data, layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { format: "svg", filename: "chart" },
  });
}

function drawCharts() {
  for (const holder of document.querySelectorAll(".chart:not(.js-plotly-plot)")) {
    if (!holder.offsetParent) continue; // a hidden chart has no size yet
    const figure = JSON.parse(holder.previousElementSibling.textContent);
    // On a phone, a drag must scroll the page rather than zoom the chart.
    if (matchMedia("(pointer: coarse)").matches) figure.layout.dragmode = false;
    plot(holder, figure);
  }
}

// Plotly's own resizing leaves a legend that has rewrapped lying over the data.
let drawnWidth = innerWidth;
let redrawing;
addEventListener("resize", () => {
  if (innerWidth === drawnWidth) return;
  drawnWidth = innerWidth;
  clearTimeout(redrawing);
  redrawing = setTimeout(() => {
    for (const holder of document.querySelectorAll(".chart.js-plotly-plot")) {
      if (holder.offsetParent) plot(holder, holder);
    }
  }, 200);
});

// A <select class="switch"> shows one of the panels that follow it.
for (const select of document.querySelectorAll("select.switch")) {
  const panels = select.parentElement.querySelectorAll(":scope > .panel");
  const show = () => {
    panels.forEach((panel, index) => (panel.hidden = index !== select.selectedIndex));
    drawCharts();
  };
  select.addEventListener("change", show);
  show();
}
drawCharts();

// The calculator shows only the fields that its mode needs.
const modes = document.querySelectorAll("input[name=mode]");
const span = document.querySelector("select[name=span]");
function showMode() {
  const mode = [...modes].find((radio) => radio.checked)?.value;
  const active = [mode, `${mode}-${span?.value}`];
  for (const part of document.querySelectorAll("[data-modes]")) {
    part.hidden = !part.dataset.modes.split(" ").some((name) => active.includes(name));
  }
}
modes.forEach((radio) => radio.addEventListener("change", showMode));
span?.addEventListener("change", showMode);
showMode();

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(button.dataset.copy);
      button.textContent = "Copied";
    } catch {
      prompt("Copy this link:", button.dataset.copy); // the clipboard needs HTTPS or localhost
    }
  });
}

// Suggest catalogue names while a compound is typed.
const suggestions = document.getElementById("compound-names");
let timer;
for (const input of document.querySelectorAll("[data-compound]")) {
  input.setAttribute("list", suggestions.id);
  input.addEventListener("input", () => {
    clearTimeout(timer);
    const text = input.value.trim();
    if (text.length < 3) return;
    timer = setTimeout(async () => {
      const query = new URLSearchParams({ search: text, page_size: 8 });
      const response = await fetch(`${suggestions.dataset.url}?${query}`).catch(() => null);
      if (!response?.ok || input.value.trim() !== text) return;
      const { results } = await response.json();
      // A browser hides the options that do not contain the text, so each is labelled with the alias that does.
      const alias = (found) => found.aliases.find((name) => name.toLowerCase().includes(text.toLowerCase()));
      suggestions.replaceChildren(...results.map((found) => new Option(alias(found) ?? found.formula, found.name)));
    }, 200);
  });
}

for (const button of document.querySelectorAll("[data-tick]")) {
  button.addEventListener("click", () => {
    for (const box of button.closest(".card").querySelectorAll("input[type=checkbox]")) {
      box.checked = button.dataset.tick === "all";
    }
  });
}

// Follow a job, and load its page again when its status changes.
for (const card of document.querySelectorAll("[data-job]")) {
  const follow = async () => {
    const response = await fetch(card.dataset.job).catch(() => null);
    if (response?.ok) {
      const job = await response.json();
      if (job.status !== card.dataset.status) return location.reload();
      if (job.progress !== null) card.querySelector("progress").value = job.progress;
      if (job.message) card.querySelector("[role=status]").textContent = job.message;
    }
    setTimeout(follow, 1000);
  };
  setTimeout(follow, 400);
}
