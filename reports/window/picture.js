// Draws the page that a finding is about: its image, and over that the boxes of its ALTO.

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Gives the size of the image in the unit of the ALTO. It fills the page, unless that is just what is wrong.
function imageSize({ image, layout, shown }, finding) {
  if (!layout) return image;
  if (!image || !layout.is_size_at_fault) return layout;
  const stated = finding.related.find(place => place.data?.id === "alto-page-size.image")?.data.arguments;
  if (stated && shown === 0 && stated.width > 0 && stated.height > 0) return { width: Number(stated.width), height: Number(stated.height) };
  return layout.unit === "pixel" ? image : { width: layout.width, height: layout.width * image.height / image.width };
}

// The view takes in the boxes that stick out, but one that lies far away must not shrink the page to a dot.
function viewBox(sheets, faults) {
  const span = (start, length) => {
    const side = Math.max(...sheets.map(sheet => sheet[length])), margin = side * .03;
    const from = Math.max(-side, Math.min(0, ...faults.map(box => box[start]))) - margin;
    const to = Math.min(2 * side, Math.max(side, ...faults.map(box => box[start] + box[length]))) + margin;
    return { from, length: to - from };
  };
  const across = span("x", "width"), down = span("y", "height");
  return [across.from, down.from, across.length, down.length].join(" ");
}

function drawSheet(page, finding) {
  const { image, layout } = page, { width, height } = imageSize(page, finding);
  const boxes = (all, className) => all.map(box => shape("rect", { ...box, class: className }));
  const overlay = !layout ? [] : [
    ...boxes(layout.blocks, "block"),
    shape("rect", { width: layout.width, height: layout.height, class: layout.is_size_at_fault ? "frame fault" : "frame" }),
    ...boxes(layout.faults, "box fault"),
  ];
  const area = viewBox([{ width, height }, layout ?? image], layout?.faults ?? []);
  return shape("svg", { viewBox: area, role: "img", "aria-label": t("The page that the finding is about") },
    image ? shape("image", { href: image.address, width, height, preserveAspectRatio: "none" }) : shape("rect", { width, height, class: "paper" }),
    ...overlay);
}

function drawCaption({ image, layout, problem }) {
  return make("figcaption", "", ...[
    image && t("{name}, {width} by {height} pixels", image),
    image?.is_partial && t("The grey parts could not be decoded."),
    problem,
    layout && !image && !problem && t("No image was found for this page."),
    layout?.faults.length && t("Red: {n|# box|# boxes} at fault.", { n: layout.fault_count }),
    layout?.is_size_at_fault && t("Red: the size that the ALTO gives the page."),
    layout && t("Blue: the blocks of the ALTO."),
  ].filter(Boolean).map(text => smallLine(text)));
}

// Asks for a picture when a finding is opened. The answer has no choices if the finding is about no page.
function addPicture(parent, audit, { finding, ...place }) {
  const figure = make("figure", "waiting", smallLine(t("Reading the image…")));
  parent.append(figure);
  async function show(shown, wasClicked) {
    const page = await ask("page", { audit, ...place, shown }).catch(error => ({ error }));
    figure.classList.remove("waiting");
    if (page.error) return figure.replaceChildren(smallLine(reason(page.error)));
    if (!page.choices.length) return figure.remove();
    const choices = page.choices.map((name, index) => Object.assign(button("", name, () => show(index, true)), { ariaPressed: index === shown }));
    const zoom = button("", t("Enlarge"), () => { zoom.ariaPressed = figure.classList.toggle("large"); });
    zoom.ariaPressed = figure.classList.contains("large");
    const hasSheet = page.image || page.layout;
    figure.replaceChildren(make("div", "line", hasSheet ? zoom : "", ...(choices.length > 1 ? choices : [])),
      hasSheet ? drawSheet({ ...page, shown }, finding) : "", drawCaption(page));
    if (wasClicked) choices[shown].focus();
  }
  show(0, false);
}
