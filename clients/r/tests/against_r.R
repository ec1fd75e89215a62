# The package against R's own fits on the pooled rows.
library(dvr)
library(splines)
library(survival)

agree <- function(ours, theirs) {
  difference <- all.equal(ours, theirs, tolerance = 1e-6)
  if (!isTRUE(difference)) stop(deparse1(substitute(ours)), ": ", paste(difference, collapse = "; "))
}

says <- function(kind, words, work) {
  condition <- tryCatch(work, condition = identity)
  stopifnot(inherits(condition, kind), grepl(words, conditionMessage(condition), fixed = TRUE))
}

set.seed(1)
count <- 600
rows <- data.frame(
  site = sample(c("north", "south", "west"), count, TRUE),
  age = rnorm(count, 60, 10),
  grade = factor(sample(c("10", "2", "1"), count, TRUE), c("2", "10", "1")),
  smoker = factor(sample(c("never", "now, \"daily\"", "fr\u00fcher"), count, TRUE)),
  insured = factor(sample(c("yes", "no"), count, TRUE), c("yes", "no")),
  urban = runif(count) < 0.4,
  stage = sample(3, count, TRUE),
  days = ceiling(rexp(count) * 100),
  share = sample(3, count, TRUE),
  unused = "never read"
)
rows$smoker <- relevel(rows$smoker, "never")
rows$outcome <- factor(ifelse(runif(count) < plogis((rows$age - 60) / 10), "bad", "good"), c("good", "bad"))
rows$visits <- rpois(count, rows$days / 50)
sites <- split(rows[-1], rows$site)
new <- rows[1:20, ]
new$age[3] <- NA

compare <- function(formula, family, ...) {
  ours <- dvr_fit(formula, sites, ...)
  theirs <- glm(formula, family, rows, control = list(epsilon = 1e-13))
  agree(coef(ours), coef(theirs))
  agree(vcov(ours), vcov(theirs))
  agree(c(AIC(ours), BIC(ours), nobs(ours)), c(AIC(theirs), BIC(theirs), nobs(theirs)))
  agree(predict(ours, new), predict(theirs, new))
  agree(predict(ours, new, type = "response"), predict(theirs, new, type = "response"))
  agree(predict(ours)[row.names(rows)], predict(theirs))
  agree(unname(coef(summary(ours))), unname(coef(summary(theirs))))
  list(ours = ours, theirs = theirs)
}

both <- compare(outcome ~ age * smoker + grade + insured + urban + factor(stage) + site, binomial, term_tests = TRUE)
agree(confint(both$ours), confint.default(both$theirs))
agree(deviance(both$ours), deviance(both$theirs))
says("error", "in place of a family", dvr_fit(outcome ~ age, sites, family = binomial))
says("error", "no se.fit", predict(both$ours, new, se.fit = TRUE))
printed <- capture.output(both$ours, summary(both$ours))
stopifnot(any(grepl("odds ratio", printed)), any(grepl("term_tests", printed)), any(grepl("600 rows", printed)))
agree(levels(predict(both$ours, new, type = "class")), c("good", "bad"))
counted <- visits ~ log(age) + I(stage >= 2) + cut(age, c(0, 55, 200)) + offset(log(days))
both <- compare(counted, poisson, loss = "poisson")
both <- compare(days ~ ns(age, knots = 60, Boundary.knots = c(45, 75)), gaussian, loss = "squared")
both <- compare(cbind(stage, share) ~ age, binomial, mask = TRUE)

ours <- dvr_fit(Surv(days, outcome == "bad") ~ age + smoker + strata(urban), sites, weight = "share")
theirs <- coxph(Surv(days, outcome == "bad") ~ age + smoker + strata(urban) + strata(site), rows, share)
agree(coef(ours), coef(theirs))
agree(vcov(ours), vcov(theirs))
agree(c(logLik(ours)), c(logLik(theirs)))
agree(predict(ours, new, type = "risk"), predict(theirs, new, type = "risk", reference = "zero"))
agree(predict(ours, new, type = "lp"), predict(theirs, new, type = "lp", reference = "zero"))

# A file may stand beside data frames, and a fit outlives its files.
file <- tempfile(fileext = ".csv")
write.csv(sites$west, file, row.names = FALSE)
mixed <- unserialize(serialize(dvr_fit(urban ~ age, list(sites$north, sites$south, file)), NULL))
agree(coef(mixed), coef(glm(urban ~ age, binomial, rows)))
agree(predict(mixed, file), unname(predict(mixed, sites$west)))
unlink(file)

says("error", "there is no column 'agee'", dvr_fit(outcome ~ agee + age, rows))
says("error", "did you mean", dvr_fit(outcome ~ age, rows, term_test = TRUE))
says("error", "is infinite", dvr_fit(Surv(days, urban) ~ I(!urban & stage == 1), rows))
says("warning", "left out 1 row(s)", dvr_fit(outcome ~ age, rbind(rows, new)))
says("warning", "not converged", dvr_fit(outcome ~ age, rows, max_passes = 1))
collinear <- outcome ~ age + I(2 * age)
agree(coef(suppressWarnings(dvr_fit(collinear, rows))), coef(glm(collinear, binomial, rows)))

plan <- tempfile()
writeLines(con = plan, "study {
  name = trial
  variables { age {}, days {}, outcome { levels = [good, bad] } }
  include = [ \"age >= 50\" ]
  analyses {
    table1 { describe = age, by = outcome }
    crude { formula = \"outcome ~ age\" }
    curves { curves = \"Surv(days, outcome) ~ 1\", step = 1 }
    broken { formula = \"outcome ~ log(age - 60)\" }
  }
}")
says("warning", "broken: failed", dvr_study(plan, sites))
study <- suppressWarnings(dvr_study(plan, sites))
older <- subset(rows, age >= 50)
agree(study$flow$rows, c(count, nrow(older)))
agree(study$status$status, c("done", "done", "done", "failed"))
agree(study$tables$table1$mean, unname(c(tapply(older$age, older$outcome, mean), mean(older$age))))
agree(study$tables$crude$estimate, unname(coef(glm(outcome ~ age, binomial, older))))
agree(study$tables$curves$survival, survfit(Surv(days, outcome == "bad") ~ 1, older)$surv)
unlink(plan)
stopifnot(length(list.files(tempdir(), "^dvr")) == 0)

Sys.setenv(DVR_PATH = tempfile())
says("error", "name it in DVR_PATH", dvr_fit(outcome ~ age, rows))
