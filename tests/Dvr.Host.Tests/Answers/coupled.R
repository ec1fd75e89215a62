# Prints R's figures for one Cox or mixed model, or some curves, on the pooled rows. Each line has a key and numbers.
suppressPackageStartupMessages({
  library(survival)
  library(lme4)
})
arguments <- commandArgs(trailingOnly = TRUE)
read_site <- function(file) cbind(read.csv(file), site = sub("[.]csv$", "", basename(file)))
say <- function(key, numbers) cat(key, format(c(numbers), digits = 17), "\n", sep = "\t")

rows <- do.call(rbind, lapply(arguments[-1], read_site))
rows$ward <- paste(rows$site, rows$ward)
exact <- coxph.control(eps = 1e-11, toler.chol = 1e-13)
fit <- eval(str2lang(arguments[1]))

if (inherits(fit, "survfit")) {
  points <- summary(fit, censored = TRUE)
  for (key in c("time", "n.risk", "n.event", "surv", "std.err", "lower", "upper")) say(key, points[[key]])
  say("medians", points$table[, c("median", "0.95LCL", "0.95UCL")])
  say("log_rank", survdiff(update(eval(fit$call$formula), ~ . + strata(site)), rows)$chisq)
  quit()
}

say("std_error", sqrt(diag(as.matrix(vcov(fit)))))
if (inherits(fit, "coxph")) {
  say("estimate", coef(fit))
  say("log_likelihood", logLik(fit))
  say("concordance", concordance(fit)$concordance)
  say("proportional_hazards", cox.zph(fit, transform = "identity")$table[, "chisq"])
} else {
  say("estimate", fixef(fit))
  say("variances", as.data.frame(VarCorr(fit))$vcov)

  # With more than one point, lme4 leaves out the likelihood of counts that are predicted exactly.
  counts <- getME(fit, "y")
  say("log_likelihood", logLik(fit) + if (family(fit)$family == "poisson") sum(dpois(counts, counts, TRUE)) else 0)
  say("term_tests", na.omit(drop1(fit, test = "Chisq")$LRT))
  if (isLMM(fit)) say("p_value", coef(summary(lmerTest::as_lmerModLmerTest(fit)))[, "Pr(>|t|)"])
}
