addEventListener("DOMContentLoaded", () => {
  document.documentElement.classList.add("live");
  loadStudy();
  document.querySelectorAll(".table").forEach(enliven);
  document.querySelectorAll("main figure").forEach(offerDownloads);
  if (!study.samples.length) return;
  enlivenReview();
  enlivenOverrides();
  if (byId("sample-map")) enlivenMap(byId("sample-map"));
});
