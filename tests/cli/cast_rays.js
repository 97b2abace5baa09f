// For each pixel that shows the layout: is the space drawn there other than the one a ray meets?
([turn, tilt]) => {
  const scene = sceneAt(0), svg = view.querySelector("svg"), scale = 0.006, wrong = [];
  paint(svg, scene, { turn, tilt, scale });
  const [s, c, up, flat] = [Math.sin(turn), Math.cos(turn), Math.sin(tilt), Math.cos(tilt)];
  const [eye, right, down] = [[s * flat, -c * flat, up], [c, s, 0], [s * up, -c * up, -flat]];
  const faces = [...svg.querySelectorAll("polygon")];
  for (let x = -120.3; x < 120; x += 6.1) for (let y = -120.7; y < 120; y += 6.3) {
    const from = AXES.map(i => scene.low[i] + scene.size[i] / 2 + (x * right[i] + y * down[i]) / scale);
    const hits = scene.boxes.map(({ low, high, space }) => {
      const ends = AXES.map(i => [low, high].map(end => (end[i] - from[i]) / eye[i]));
      const [far, near] = [Math.max(...ends.map(it => Math.min(...it))), Math.min(...ends.map(it => Math.max(...it)))];
      return { space, far, near };
    }).filter(it => it.far < it.near).sort((a, b) => b.near - a.near);
    const top = faces.findLast(face => face.isPointInFill(new DOMPoint(x, y)));
    if (hits.length) wrong.push(hits[0].space !== Number(top?.parentNode.dataset.space));
  }
  return wrong;
}
