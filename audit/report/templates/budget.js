// Looks up the labour for the reader's choices, and turns it into hours and days at their rates.
// Labour is four counts, each with one of the STEPS for its rate. budget_page.py writes the data.

const STEPS = ["paper", "batch", "passed", "counted"];
const data = JSON.parse(document.getElementById("data").textContent);
const form = document.querySelector("form");

const chosen = (name) => Number(form.elements[name].value);
const given = (name) => Number(form.elements[name].defaultValue);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const least = (items, size) => items.reduce((a, b) => (size(b) < size(a) ? b : a));
const hoursOf = (labour, rate = chosen) =>
  sum(STEPS.map((step, i) => labour[i] * rate(step))) / 3600;
const rounded = (n, places) => n.toLocaleString("en", { maximumFractionDigits: places });
const figure = (hours) => (hours < 9.95 ? hours.toFixed(1) : rounded(hours, 0));
const plural = (text, noun) => `${text} ${noun}${text === "1" ? "" : "s"}`;

// Each design was planned for several multiples of a hand count's time, against a sample's.
// The reader gets the plan for their own multiple, or the quicker of those either side of it.
function priced(design, cell) {
  const sample = [...cell.plans[0].sites.flat(), [1, 0, 0]].map((labour) => [
    ...labour.slice(0, 3),
    0,
  ]);
  const countOverSample = (rate) =>
    rate("counted") / sum(sample.map((part) => hoursOf(part, rate)));
  const multiple = countOverSample(chosen) / countOverSample(given);
  const plans = cell.plans.map((plan) => {
    const sites = plan.sites.map((rounds) => rounds.map((labour) => hoursOf(labour)));
    const doublings = Math.abs(Math.log2(plan.multiple / multiple));
    return { ...plan, sites, hours: sum(sites.flat()), doublings };
  });
  const nearest = least(plans, (plan) => plan.doublings);
  const near = plans.filter((plan) => plan === nearest || plan.doublings < 0.99);
  const range = cell.range.map((labour) => hoursOf(labour));
  return { ...design, ...least(near, (plan) => plan.hours), swings: cell.swings, range };
}

// A round starts on a new day, and lasts as long as its busiest site.
function daysOf(design) {
  const aDay = chosen("boards") * chosen("day");
  const rounds = design.chances.map((chance, round) => {
    const busiest = Math.max(...design.sites.map((hours) => hours[round]));
    return chance * Math.max(1, Math.ceil(busiest / chance / aDay));
  });
  return sum(rounds);
}

// Rows of a chart. Each has its `hours`, after the low end and the middle if it is a range.
function bars(labels, hours) {
  const longest = Math.max(...hours.flat()) || 1;
  return labels.map((label, i) => ({
    ...label,
    low: figure(hours[i][0]),
    hours: figure(hours[i].at(-1)),
    length: hours[i].at(-1),
    style: hours[i].map((each, n) => `--at${n}:${(each / longest).toFixed(3)}`).join(";"),
  }));
}

// Of the sorted designs that are much quicker than the best: the first unscanned, and the first.
function better(designs, best, hours) {
  const quicker = designs.filter((design) => hours(design) < data.worthNaming * hours(best));
  return [...new Set([quicker.find((design) => design.unscanned), quicker[0]])].filter(Boolean);
}

function toShow() {
  const goal = data.goals[chosen("goal")];
  const cells =
    data.cells[
      (chosen("goal") * data.risks.length + chosen("risk")) * data.errors.length + chosen("error")
    ];
  const designs = goal.designs.map((design, i) => priced(design, cells[i]));
  designs.sort((a, b) => a.hours - b.hours);
  const best = designs.find((design) => design.offered);
  best.kind += " best";
  const rates = [...STEPS, "day"].map((name) => `${name}: ${chosen(name)}`);
  const ownRates = STEPS.some((step) => chosen(step) !== given(step));
  const shown = {
    goal: goal.name,
    design: best.phrase,
    hours: figure(best.hours),
    days: plural(rounded(daysOf(best), 1), "day"),
    boards: plural(rounded(chosen("boards"), 0), "board"),
    papers: rounded(best.papers, 0),
    cheaper: better(designs, best, (design) => design.hours)
      .map((design) => `With ${design.needs}, it would take ${figure(design.hours)} hours.`)
      .join(" "),
    fullCount: figure(hoursOf([0, 0, 0, data.fullCount])),
    ownRates: ownRates ? `work: {${rates.join(", ")}}` : "",
    designs: bars(
      designs,
      designs.map((design) => [design.hours]),
    ),
    sites: bars(
      data.sites,
      best.sites.map((hours) => [sum(hours)]),
    ).sort((a, b) => b.length - a.length),
  };
  if (!data.swings.length) return shown;
  const swings = best.swings.map((labour) => [labour ? hoursOf(labour) : best.hours]);
  designs.sort((a, b) => a.range[2] - b.range[2]);
  return {
    ...shown,
    swings: bars(data.swings, swings),
    budget: figure(best.range[2]),
    steadiest:
      better(designs, best, (design) => design.range[2])
        .map((design) => design.phrase)
        .join("; or better still, ") || best.phrase,
    ranges: bars(
      designs,
      designs.map((design) => design.range),
    ),
  };
}

function fill(part, values) {
  for (const slot of part.querySelectorAll("[data-show]")) {
    slot.textContent = values[slot.dataset.show] ?? "";
  }
  for (const slot of part.querySelectorAll("[data-if]")) slot.hidden = !values[slot.dataset.if];
  for (const list of part.querySelectorAll("[data-rows]")) {
    const rows = values[list.dataset.rows].map((each) => {
      const row = list.firstElementChild.cloneNode(true);
      row.className = each.kind;
      row.style = each.style;
      fill(row, each);
      return row;
    });
    list.replaceChildren(...rows);
  }
}

function update() {
  const wrong = form.querySelector("input:invalid");
  const warning = document.getElementById("invalid");
  warning.hidden = !wrong;
  document.body.classList.toggle("stale", Boolean(wrong));
  if (wrong) warning.textContent = `${wrong.labels[0].textContent}: ${wrong.validationMessage}`;
  else fill(document, toShow());
}

form.addEventListener("input", update);
form.addEventListener("change", update);
form.addEventListener("submit", (event) => event.preventDefault());
form.querySelector("fieldset").disabled = false;
