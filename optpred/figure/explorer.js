// Replays a render.Reel on a canvas, in place of the still.
const mount = (id, reel) => {
  // Front ends that run scripts apart from their output leave only the class
  // to go by. Copies of one explorer share it, so each takes a free one.
  const own = document.currentScript?.parentElement;
  const root = own?.classList.contains(id) ? own
    : [...document.getElementsByClassName(id)].find((e) => !e.optpredMounted);
  if (!root) return;
  root.optpredMounted = true;
  root.querySelector(".optpred-player")?.remove();

  const add = (parent, tag, style, properties) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.style.cssText = style;
    return parent.appendChild(element);
  };
  const width = Math.round(reel.width * 0.16);
  const player = add(root, "div", `width:${width}px;max-width:100%`, { className: "optpred-player" });
  const canvas = add(player, "canvas", `display:block;width:100%;aspect-ratio:${reel.width}/${reel.height}`, { role: "img" });
  const controls = add(player, "div", "display:flex;align-items:center;gap:10px;padding:6px 0");
  const button = add(controls, "button", "width:5em;cursor:pointer", { type: "button", textContent: "Play" });
  const slider = add(controls, "input", "flex:1;min-width:0", {
    type: "range", min: 0, max: reel.frames.length - 1, value: reel.start, ariaLabel: reel.slider,
  });
  const longest = Math.max(...reel.labels.map((label) => label.length));
  const readout = add(controls, "output", `width:${longest + 1}ch;white-space:nowrap`);
  // JupyterLab would take the focus and the arrow keys.
  controls.dataset.lmSuppressShortcuts = "true";
  for (const type of ["focusin", "keydown"]) controls.addEventListener(type, (event) => event.stopPropagation());
  root.querySelector("img").style.display = "none";

  const context = canvas.getContext("2d");
  const images = new Map();
  const painters = {
    stroke(path, colour, lineWidth, dashes) {
      Object.assign(context, { strokeStyle: colour, lineWidth, lineJoin: "round" });
      context.setLineDash(dashes);
      context.stroke(new Path2D(path));
    },
    fill(path, colour) {
      context.fillStyle = colour;
      context.fill(new Path2D(path));
    },
    text([text, x, y, angle], colour, size, bold) {
      context.fillStyle = colour;
      context.font = `${bold ? "bold " : ""}${size}px "Liberation Sans", Arial, Helvetica, sans-serif`;
      context.translate(x, y);
      context.rotate(angle);
      context.fillText(text, 0, 0);
    },
    image(png, ...area) {
      context.imageSmoothingEnabled = false;
      if (images.get(png).naturalWidth) context.drawImage(images.get(png), ...area);
    },
  };
  const eachMark = (frame, visit) => {
    for (let i = 0; i < frame.length; i += 2) {
      for (const [style, shape] of reel.marks.slice(frame[i], frame[i + 1])) visit(reel.shapes[shape], ...reel.styles[style]);
    }
  };
  const draw = () => {
    canvas.width = Math.round((canvas.clientWidth || width) * devicePixelRatio);
    const zoom = canvas.width / reel.width;
    canvas.height = Math.round(reel.height * zoom);
    context.fillStyle = "#fff";
    context.fillRect(0, 0, canvas.width, canvas.height);
    eachMark(reel.frames[slider.value], (shape, kind, ...style) => {
      context.setTransform(zoom, 0, 0, zoom, 0, 0);
      painters[kind](shape, ...style);
    });
    readout.textContent = slider.ariaValueText = canvas.ariaLabel = reel.labels[slider.value];
  };
  let loading = 0;
  for (const frame of reel.frames) {
    eachMark(frame, (png, kind) => {
      if (kind !== "image" || images.has(png)) return;
      loading++;
      const onload = () => --loading || draw();
      images.set(png, Object.assign(new Image(), { onload, src: "data:image/png;base64," + png }));
    });
  }

  let timer = 0;
  const play = (on) => {
    clearInterval(timer);
    timer = on ? setInterval(advance, reel.delay) : 0;
    button.textContent = on ? "Pause" : "Play";
  };
  const advance = () => {
    if (!root.isConnected) return play(false); // The cell was run again.
    slider.value = (slider.valueAsNumber + 1) % reel.frames.length;
    draw();
  };
  button.onclick = () => play(!timer);
  slider.oninput = () => {
    play(false);
    draw();
  };
  new ResizeObserver(draw).observe(canvas);
  draw();
};
