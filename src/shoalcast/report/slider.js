// Each map is one tall image of all its dates. The slider chooses which part shows.
for (const figure of document.querySelectorAll("figure.maps")) {
  const times = JSON.parse(figure.dataset.times);
  const slider = figure.querySelector("input");
  const show = () => {
    figure.querySelector("output").textContent = times[slider.value];
    const share = times.length > 1 ? slider.value / (times.length - 1) : 0;
    for (const map of figure.querySelectorAll(".map")) {
      map.style.backgroundPositionY = `${100 * share}%`;
    }
  };
  slider.addEventListener("input", show);
  show();
}
