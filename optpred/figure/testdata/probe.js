// Uses every explorer on the page as a reader would, and records what happened.
onload = async () => {
  const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const source = document.querySelector("template").innerHTML;
  // Scripts set through innerHTML do not run, as in an untrusted notebook.
  const insert = (where) => {
    const output = document.body.appendChild(document.createElement("div"));
    output.innerHTML = source;
    output.firstElementChild.dataset.where = where;
    return output.querySelector("script");
  };
  const copy = (script) => Object.assign(document.createElement("script"), { textContent: script.textContent });
  const inPlace = insert("jupyter");
  inPlace.replaceWith(copy(inPlace));
  document.head.append(copy(insert("detached")));
  insert("inert");
  await wait(500);

  const roots = [...document.querySelectorAll(".optpred-explorer")];
  const picture = (root) => root.querySelector("canvas")?.toDataURL();
  const positions = (except) => roots.filter((r) => r !== except).map((r) => r.querySelector("output")?.textContent).join();
  const seen = [];
  for (const root of roots) {
    const [still, slider, button, label, canvas] = ["img", "input", "button", "output", "canvas"].map((s) => root.querySelector(s));
    const o = {
      where: root.dataset.where ?? "page",
      controls: Boolean(slider || button),
      stillShown: still.naturalWidth > 0 && still.offsetHeight > 0,
    };
    seen.push(o);
    if (!o.controls) continue;
    const move = (value) => {
      slider.value = value;
      slider.dispatchEvent(new Event("input"));
      return [picture(root), label.textContent];
    };
    const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    o.inked = pixels.filter((p) => p !== 0xffffffff).length / pixels.length;

    const elsewhere = positions(root);
    const first = move(0), last = move(slider.max);
    o.sliderRedraws = first[0] !== last[0];
    o.labelChanges = first[1] !== last[1];
    o.returns = move(0)[0] === first[0];

    button.click();
    for (let i = 0; i < 100 && slider.value === "0"; i++) await wait(50);
    button.click();
    const paused = slider.value;
    o.playRedraws = picture(root) !== first[0];
    await wait(1500);
    o.pauseHolds = slider.value === paused && button.textContent === "Play";
    o.alone = positions(root) === elsewhere;
  }
  const result = document.body.appendChild(document.createElement("pre"));
  result.id = "result";
  result.textContent = JSON.stringify({ seen, problems });
};
