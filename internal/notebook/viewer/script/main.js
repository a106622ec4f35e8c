/** @import { SceneData } from "./types.js" */
import { openBlock } from "./decode.js";
import { element } from "./dom.js";
import { PointMap } from "./map.js";
import { Shell } from "./shell.js";
import { Timeline } from "./timeline.js";

/**
 * Brings to life each viewer of the page that is not yet. Notebooks run a script in ways that hide which
 * element it came with, and some put that element where only the script's own place leads to it.
 * @param {string} css
 */
export function mountAll(css) {
  const own = document.currentScript?.closest(".spk-view");
  for (const root of [own, ...document.querySelectorAll(".spk-view")]) {
    if (root instanceof HTMLElement && root.dataset.block && !root.dataset.mounted) {
      root.dataset.mounted = "true";
      root.append(element("style", "", css));
      mount(root).catch((error) => {
        root.classList.remove("spk-live");
        root.append(element("p", "", `This is a still figure, as the viewer could not start here: ${error}`));
      });
    }
  }
}

/** @param {HTMLElement} root */
async function mount(root) {
  /** @type {SceneData} */
  const scene = JSON.parse(root.dataset.scene ?? "");
  const block = await openBlock(root.dataset.block ?? "");
  const shell = new Shell(root, scene);
  if (scene.map) new PointMap(shell, scene.map, block).mount();
  if (scene.timeline) new Timeline(shell, scene.timeline, block).mount();
}
