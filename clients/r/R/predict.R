# Predicting with a model.

predict.dvr_fit <- function(object, newdata = NULL, type = c("link", "response", "lp", "risk", "class"), ...) {
  type <- match.arg(type)
  options <- with_keys(list(...))
  if (isTRUE(options[["se-fit"]])) {
    stop("a prediction has no se.fit here; the tool's predict --interval gives its interval.", call. = FALSE)
  }
  options[["se-fit"]] <- NULL
  if (!is.null(newdata)) {
    return(predict_table(object, newdata, type, options))
  }

  # The rows of the fit are each predicted at their own site.
  uses_site <- "site" %in% input_columns(object)
  predict_site <- function(table, site) {
    is_known <- !uses_site || !is.data.frame(table) || "site" %in% names(table)
    predict_table(object, table, type, c(options, if (!is_known) list(site = site)))
  }
  parts <- unname(Map(predict_site, object$data, names(object$data)))
  do.call(if (is.matrix(parts[[1]])) rbind else c, parts)
}

input_columns <- function(fit) {
  model <- jsonlite::fromJSON(fit$model)
  labels <- attr(stats::terms(fit$formula, allowDotAsName = TRUE), "variables")[-(1:2)]
  groups_rows <- function(variable) is.call(variable) && deparse1(variable[[1]]) %in% c("strata", "cluster", "|")
  named <- unlist(lapply(Filter(Negate(groups_rows), as.list(labels)), all.vars))
  c(named, utils::head(model$variables$name, -1), model$columns$name[model$columns$role %in% c("offset", "exposure")])
}

# As in glm, a row of a data frame that lacks a value gets NA, unless the model has filled in such values.
predict_table <- function(fit, table, type, options) {
  if (!is.data.frame(table)) {
    return(on_scale(fit, run_predict(fit, table, options), type))
  }
  inputs <- as.data.frame(table)[tolower(names(table)) %in% tolower(input_columns(fit))]
  inputs[["(row)"]] <- seq_len(nrow(table))
  is_known <- stats::complete.cases(inputs) | !jsonlite::fromJSON(fit$model)$drops_missing_values
  if (!any(is_known)) {
    return(stats::setNames(rep(NA_real_, nrow(table)), row.names(table)))
  }
  lines <- run_predict(fit, inputs[is_known, , drop = FALSE], c(options, plain_layout, keep = "(row)"))
  lines <- lines[match(seq_len(nrow(table)), lines[[1]]), -1, drop = FALSE]
  on_scale(fit, lines, type, row.names(table))
}

run_predict <- function(fit, table, options) {
  has_classes <- length(fit$result$classes) > 0 && fit$result$loss != "squared-hinge"
  with_model(fit, function(folder, model) {
    output <- file.path(folder, "predictions")
    settings <- write_settings(c(options, list(output = output, probabilities = has_classes)), folder)
    ask_tool(folder, c("predict", model, write_sites(list(newdata = table), folder), "--config", settings))
    utils::read.csv(output, header = is.data.frame(table), colClasses = "character", encoding = "UTF-8")
  })
}

# The tool gives the class and its probabilities, or else the expected number.
on_scale <- function(fit, lines, type, rows = NULL) {
  classes <- fit$result$classes
  if (type == "class" || fit$result$loss == "squared-hinge") {
    if (length(classes) == 0) stop("this model has no classes.", call. = FALSE)
    return(stats::setNames(factor(sub("^'", "", lines[[1]]), classes), rows))
  }
  is_link <- type %in% c("link", "lp")
  if (length(classes) > 2) {
    if (is_link) stop("with more than two classes, give type = \"response\" or \"class\".", call. = FALSE)
    return(matrix(as.numeric(unlist(lines[-1])), ncol = length(classes), dimnames = list(rows, classes)))
  }
  expected <- as.numeric(lines[[ncol(lines)]])
  values <- switch(if (!is_link) "identity" else if (length(classes) == 2) "odds" else link_of(fit),
    odds = log(expected) - log(as.numeric(lines[[2]])),
    logit = stats::qlogis(expected),
    log = log(expected),
    expected
  )
  stats::setNames(values, rows)
}

link_of <- function(fit) jsonlite::fromJSON(fit$model)$link
