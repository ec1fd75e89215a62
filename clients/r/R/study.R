# Running a whole study.

dvr_study <- function(plan, data = NULL, out = NULL, ...) {
  options <- with_keys(list(...))
  as_flag <- function(value, key) if (!isFALSE(value)) c(paste0("--", key), if (!isTRUE(value)) value)
  flags <- unlist(Map(as_flag, options, names(options)), use.names = FALSE)

  with_folder(function(folder) {
    files <- if (!is.null(data)) write_sites(as_sites(data), folder)
    out <- if (is.null(out)) file.path(folder, "results") else path.expand(out)
    results <- ask_tool(folder, c("study", "run", path.expand(plan), files, "--out", out, flags))
    analyses <- results$analyses
    for (name in names(analyses)) {
      analysis <- analyses[[name]]
      outcome <- if (analysis$status != "done") paste0(analysis$status, ": ", analysis$reason)
      warn_of(sprintf("%s: %s", name, c(outcome, unlist(analysis$warnings))), folder)
    }
    text_of <- function(key) vapply(analyses, function(analysis) c(analysis[[key]], NA_character_)[1], "")
    table_of <- function(analysis) {
      Find(Negate(is.null), list(analysis[["cells"]], analysis[["points"]], analysis[["result"]]$coefficients))
    }
    list(
      flow = as.data.frame(results$flow),
      status = data.frame(analysis = names(analyses), status = text_of("status"), reason = text_of("reason")),
      tables = lapply(lapply(Filter(function(one) one$status == "done", analyses), table_of), as.data.frame),
      results = results
    )
  })
}
