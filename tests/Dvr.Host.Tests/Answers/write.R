# Generates small tables, and writes the fits that R's glm finds for them. The tests compare dvr with these answers.
# Usage: Rscript write.R FOLDER

folder <- commandArgs(trailingOnly = TRUE)[1]
stopifnot(dir.exists(folder))

# Naming the generator keeps the tables the same in every version of R.
set.seed(1, kind = "Mersenne-Twister")

# Returns whole numbers from 1 to the largest, all equally likely.
draw_whole <- function(count, largest) {
  ceiling(largest * runif(count))
}

# Returns a table with a truth value, a count and an amount, which all grow with x and with the group.
make_visits <- function(count) {
  x <- round(50 + 20 * runif(count), 2)
  group <- draw_whole(count, 3)
  level <- (x - 49 + 4 * group) * runif(count)
  data.frame(
    x = x,
    group = letters[group],
    w = draw_whole(count, 3),
    shift = round(3 * runif(count), 2),
    sick = as.integer(level > 9),
    count = floor(level / 3),
    amount = round(level + 1, 2)
  )
}

# Returns a table with what real ones have: codes that look like numbers, missing cells and exposures of 0.
make_policies <- function(count) {
  age <- 17 + draw_whole(count, 60)
  zone <- draw_whole(count, 4)
  years <- (draw_whole(count, 20) - 1) / 4
  claims <- floor(years * (zone + 60 / age) * runif(count))
  age[seq(7, count, by = 17)] <- NA
  data.frame(age = age, zone = zone, years = years, claims = claims)
}

east <- make_visits(150)
west <- make_visits(150)
policies <- make_policies(200)
write.csv(east, file.path(folder, "visits_east.csv"), row.names = FALSE, quote = FALSE)
write.csv(west, file.path(folder, "visits_west.csv"), row.names = FALSE, quote = FALSE)
write.csv(policies, file.path(folder, "policies.csv"), row.names = FALSE, quote = FALSE)

visits <- rbind(cbind(east, site = "visits_east"), cbind(west, site = "visits_west"))
visits_from_b <- transform(visits, group = relevel(factor(group), "b"))
insured <- transform(subset(policies, years > 0), zone = factor(zone))
exact <- glm.control(epsilon = 1e-14)

# Each case has a pattern for its files, dvr's options, and the same fit in R.
cases <- list(
  "logistic" = list(
    files = "visits_*.csv",
    options = "--label sick --ignore count,amount,w,shift",
    fit = glm(sick ~ x + group, binomial, visits, control = exact)
  ),
  "logistic with weights and an offset" = list(
    files = "visits_*.csv",
    options = "--label sick --weight w --offset shift --ignore count,amount",
    fit = glm(sick ~ x + group + offset(shift), binomial, visits, weights = w, control = exact)
  ),
  "logistic with site effects and a reference" = list(
    files = "visits_*.csv",
    options = "--label sick --site-effects --reference group=b --ignore count,amount,w,shift",
    fit = glm(sick ~ x + group + site, binomial, visits_from_b, control = exact)
  ),
  "poisson with weights and an offset" = list(
    files = "visits_*.csv",
    options = "--label count --loss poisson --weight w --offset shift --ignore sick,amount",
    fit = glm(count ~ x + group + offset(shift), poisson, visits, weights = w, control = exact)
  ),
  "poisson with an exposure, codes and gaps" = list(
    files = "policies.csv",
    options = "--label claims --loss poisson --exposure years --categorical zone",
    fit = glm(claims ~ age + zone + offset(log(years)), poisson, insured, control = exact)
  ),
  "gamma" = list(
    files = "visits_east.csv",
    options = "--label amount --loss gamma --ignore sick,count,w,shift",
    fit = glm(amount ~ x + group, Gamma("log"), east, control = exact)
  ),
  "gamma with weights" = list(
    files = "visits_*.csv",
    options = "--label amount --loss gamma --weight w --ignore sick,count,shift",
    fit = glm(amount ~ x + group, Gamma("log"), visits, weights = w, control = exact)
  ),
  "squared with weights" = list(
    files = "visits_*.csv",
    options = "--label amount --loss squared --weight w --ignore sick,count,shift",
    fit = glm(amount ~ x + group, gaussian, visits, weights = w, control = exact)
  ),
  "squared without an intercept" = list(
    files = "visits_*.csv",
    options = "--label amount --loss squared --no-intercept --ignore sick,count,w,shift",
    fit = glm(amount ~ 0 + x + group, gaussian, visits, control = exact)
  )
)

# Returns one row for a fit. The objective of dvr is half the deviance of a row, on average.
describe_fit <- function(name, case) {
  fit <- case$fit
  stopifnot(fit$converged)
  data.frame(
    name = name,
    files = case$files,
    options = paste(case$options, "--lambda 0"),
    rows = nobs(fit),
    objective = deviance(fit) / (2 * nobs(fit)),
    deviance = deviance(fit),
    null_deviance = fit$null.deviance,
    aic = AIC(fit)
  )
}

# Returns one row for each term of a fit, under the name that dvr gives it.
describe_terms <- function(name, case) {
  figures <- summary(case$fit)$coefficients
  terms <- sub("^(group|site|zone)", "\\1=", tolower(rownames(figures)))
  data.frame(
    name = name,
    term = terms,
    estimate = figures[, 1],
    std_error = figures[, 2],
    p_value = figures[, 4],
    robust_error = sqrt(diag(sandwich::vcovHC(case$fit, "HC0")))
  )
}

write_answers <- function(describe, file) {
  rows <- do.call(rbind, Map(describe, names(cases), cases))
  write.table(rows, file.path(folder, file), sep = "\t", row.names = FALSE, quote = FALSE)
}

write_answers(describe_fit, "fits.tsv")
write_answers(describe_terms, "coefficients.tsv")

# The figures of the analyses that follow a fit, each in the order in which dvr lists them.
spline <- glm(sick ~ splines::ns(x, knots = 60, Boundary.knots = c(52, 68)) + group, binomial, visits, control = exact)
predicted <- predict(spline, east[1:20, ], se.fit = TRUE)
amounts <- glm(amount ~ x + group, Gamma("log"), visits, control = exact)
counts <- glm(count ~ x + group, poisson, visits, control = exact)
robust <- sandwich::vcovHC(counts, "HC0")
wald <- function(terms) coef(counts)[terms] %*% solve(robust[terms, terms], coef(counts)[terms])
spread <- MASS::glm.nb(count ~ x + offset(shift), visits, weights = w, control = glm.control(1e-13, 100))
# glm.nb takes the error of theta one step before its last, so it is worked out again.
theta <- MASS::theta.ml(visits$count, fitted(spread), sum(visits$w), visits$w, limit = 100, eps = 1e-10)
kinds <- glm(cbind(count, w) ~ x * site + offset(shift), binomial, visits, control = exact)

held_out <- c(
  predict(glm(sick ~ x + group, binomial, west, control = exact), east),
  predict(glm(sick ~ x + group, binomial, east, control = exact), west)
)

# The restricted likelihood of the variance between two sites' intercepts.
fit_alone <- function(rows) coef(summary(glm(count ~ 1, poisson, rows, weights = w, control = exact)))[1:2]
own <- sapply(list(east, transform(west, count = count + 1)), fit_alone)
restricted <- function(tau2) {
  weights <- 1 / (own[2, ]^2 + tau2)
  sum(log(weights)) - log(sum(weights)) - sum(weights * (own[1, ] - weighted.mean(own[1, ], weights))^2)
}

figures <- list(
  covariance = vcov(spline),
  interval = plogis(rbind(predicted$fit, predicted$fit) + c(-1, 1) %o% (qnorm(0.975) * predicted$se.fit)),
  f_tests = t(drop1(amounts, test = "F")[-1, c("F value", "Pr(>F)")]),
  wald_tests = c(wald(2), wald(3:4)),
  negative_binomial = c(coef(spread), spread$theta, attr(theta, "SE"), logLik(spread), AIC(spread)),
  trials = c(coef(kinds), deviance(kinds), AIC(kinds), sum(visits$count)),
  calibration = c(
    mean((plogis(held_out) - visits$sick)^2),
    coef(glm(visits$sick ~ held_out, binomial, control = exact))[2],
    coef(glm(visits$sick ~ offset(held_out), binomial, control = exact))
  ),
  tau2 = signif(optimize(restricted, c(0, 1), maximum = TRUE, tol = 1e-12)$maximum, 4)
)
analyses <- data.frame(name = rep(names(figures), lengths(figures)), value = unlist(figures))
write.table(analyses, file.path(folder, "analyses.tsv"), sep = "\t", row.names = FALSE, quote = FALSE)
