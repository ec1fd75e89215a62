# Fitting a model, and R's usual questions about it.

dvr_fit <- function(formula, data, ...) {
  formula <- stats::as.formula(formula)
  options <- with_keys(list(...))
  if (!is.null(options[["family"]])) {
    stop("dvr has a loss in place of a family, as in loss = \"poisson\"; the default is logistic.", call. = FALSE)
  }
  sites <- as_sites(data)
  named <- c(all.vars(formula), unlist(options[c("weight", "offset", "exposure", "ignore")]))
  named <- c(named, if (!is.null(options$where)) all.vars(str2lang(options$where)))
  wanted <- function(columns) if ("." %in% named) columns else columns[tolower(columns) %in% tolower(named)]
  settings <- c(list(formula = deparse1(formula)), describe_frames(sites, wanted))
  settings[names(options)] <- options

  with_folder(function(folder) {
    model <- if (is.null(options[["model"]])) file.path(folder, "model") else options[["model"]]
    files <- write_sites(sites, folder, wanted)
    result <- ask_tool(folder, c("train", files, "--config", write_settings(settings, folder), "--model", model))
    if (result$status == "failed") stop(result$reason, ".", call. = FALSE)
    if (result$status != "converged") warning("not converged: ", result$reason, ".", call. = FALSE)
    fit <- list(formula = formula, result = result, model = read_text(model), data = sites)
    structure(fit, class = "dvr_fit")
  })
}

# Factors and text are categories, with their levels in R's order.
describe_frames <- function(sites, wanted) {
  frames <- Filter(is.data.frame, sites)
  if (length(frames) == 0) {
    return(list())
  }
  columns <- wanted(names(frames[[1]]))
  is_category <- vapply(columns, function(name) inherits(frames[[1]][[name]], c("factor", "character")), TRUE)
  is_number <- vapply(columns, function(name) is.numeric(frames[[1]][[name]]), TRUE)
  levels_of <- function(name) {
    paste0(name, "=", levels(as.factor(unlist(lapply(frames, function(frame) frame[[name]])))))
  }
  types <- list(
    categorical = I(columns[is_category]),
    numeric = I(columns[is_number]),
    levels = I(as.character(unlist(lapply(columns[is_category], levels_of))))
  )
  c(types, if (length(frames) == length(sites)) plain_layout)
}

# The tool writes sex=M, cp=2 and ns(age)1, where R writes sexM, factor(cp)2 and ns(age, 3)1.
term_names <- function(fit) {
  terms <- fit$result$coefficients
  variables <- as.list(attr(stats::terms(fit$formula, allowDotAsName = TRUE), "variables"))[-(1:2)]
  rename <- function(part) {
    for (variable in Filter(is.call, variables)) {
      inner <- deparse1(variable[[2]], backtick = FALSE)
      prefix <- switch(deparse1(variable[[1]]),
        factor = paste0(inner, "="),
        cut = paste0("cut(", inner, ")="),
        ns = paste0("ns(", inner, ")"),
        paste0(deparse1(variable), "=")
      )
      if (startsWith(paste0(part, "="), prefix)) {
        return(paste0(deparse1(variable), substring(part, nchar(prefix) + 1)))
      }
    }
    if (part == "(intercept)") "(Intercept)" else sub("=", "", part, fixed = TRUE)
  }
  rename_all <- function(parts) paste(vapply(parts, rename, ""), collapse = ":")
  names <- vapply(strsplit(terms$term, ":", fixed = TRUE), rename_all, "")
  if (is.null(terms$class)) names else paste0(terms$class, ":", names)
}

coef.dvr_fit <- function(object, ...) {
  terms <- object$result$coefficients
  estimates <- as.numeric(terms$estimate)

  # As in glm, a term that others determine has no estimate.
  estimates[!is.null(object$result$statistics) & is.na(terms$std_error) & estimates %in% 0] <- NA
  estimates[terms$infinite %in% "+"] <- Inf
  estimates[terms$infinite %in% "-"] <- -Inf
  stats::setNames(estimates, term_names(object))
}

vcov.dvr_fit <- function(object, ...) {
  if (is.null(object$result$covariance)) {
    stop("only a converged fit without a penalty, and with at most 500 terms, has a covariance.", call. = FALSE)
  }
  structure(object$result$covariance, dimnames = rep(list(term_names(object)), 2))
}

confint.dvr_fit <- function(object, parm, level = 0.95, ...) {
  if (level != 0.95) stop("dvr gives 95% intervals; for others, use confint.default.", call. = FALSE)
  ends <- as.matrix(object$result$coefficients[c("conf_low", "conf_high")])
  dimnames(ends) <- list(term_names(object), c("2.5 %", "97.5 %"))
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}

logLik.dvr_fit <- function(object, ...) {
  statistics <- object$result$statistics
  if (is.null(statistics$log_likelihood)) {
    stop("only a converged fit of one likelihood, without a penalty, has a log-likelihood.", call. = FALSE)
  }
  parameters <- round(statistics$aic / 2 + statistics$log_likelihood)
  structure(statistics$log_likelihood, df = parameters, nobs = nobs(object), class = "logLik")
}

deviance.dvr_fit <- function(object, ...) {
  deviance <- object$result$statistics[["deviance"]]
  if (is.null(deviance) || object$result$loss == "cox") stop("this fit has no deviance; try logLik.", call. = FALSE)
  deviance
}

# As in coxph, the size of a survival model is its events.
nobs.dvr_fit <- function(object, ...) {
  result <- object$result
  if (result$loss == "cox" && !is.null(result$statistics)) result$statistics$events else result$rows
}

summary.dvr_fit <- function(object, ...) {
  terms <- object$result$coefficients
  table <- cbind(coef(object), terms$std_error, terms$statistic, terms$p_value)
  colnames(table) <- c("Estimate", "Std. Error", "Statistic", "p-value")
  text <- with_model(object, function(folder, model) run_tool(folder, c("show", model)))
  tests <- object$result[intersect(c("term_tests", "proportional_hazards", "heterogeneity"), names(object$result))]
  structure(c(list(coefficients = table, text = text), tests), class = "summary.dvr_fit")
}

print.summary.dvr_fit <- function(x, ...) {
  writeLines(x$text)
  for (name in setdiff(names(x), c("coefficients", "text"))) {
    cat("\n", name, ":\n", sep = "")
    print(x[[name]], row.names = FALSE, ...)
  }
  invisible(x)
}

print.dvr_fit <- function(x, ...) {
  cat("A dvr model with the ", x$result$loss, " loss, on ", x$result$rows, " rows: ", x$result$formula, "\n", sep = "")
  print(coef(x), ...)
  invisible(x)
}

with_model <- function(fit, work) {
  with_folder(function(folder) {
    model <- file.path(folder, "model")
    write_text(fit$model, model)
    work(folder, model)
  })
}
