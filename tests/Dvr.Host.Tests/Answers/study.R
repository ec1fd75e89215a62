# Prints R's figures for the heart study on the pooled rows. Each line has a key and a number.
files <- commandArgs(trailingOnly = TRUE)
read_site <- function(file) cbind(read.csv(file), site = sub("[.]csv$", "", basename(file)))
say <- function(number, ...) cat(paste(..., sep = "|"), "\t", format(number, digits = 17), "\n", sep = "")

rows <- do.call(rbind, lapply(files, read_site))
say(nrow(rows), "flow", 0)
rows <- subset(rows, age >= 35)
say(nrow(rows), "flow", 1)
rows <- subset(rows, !is.na(thalach))
say(nrow(rows), "flow", 2)
rows$old <- rows$age >= 60
for (name in c("disease", "sex", "cp", "exang", "old", "site")) rows[[name]] <- factor(rows[[name]])

describe_group <- function(key, values, first) {
  if (is.factor(values)) {
    shares <- prop.table(table(values))
    others <- prop.table(table(first))
    differences <- (shares - others) / sqrt((shares * (1 - shares) + others * (1 - others)) / 2)
    for (level in levels(values)) {
      say(sum(values == level, na.rm = TRUE), key, level, "n")
      say(sum(is.na(values)), key, level, "missing")
      say(100 * shares[[level]], key, level, "percent")
      say(differences[[level]], key, level, "smd")
    }
    return()
  }
  say(sum(is.na(values)), key, "", "missing")
  values <- na.omit(values)
  first <- na.omit(first)
  figures <- c(length(values), mean(values), sd(values), quantile(values, 1:3 / 4))
  figures <- c(figures, (mean(values) - mean(first)) / sqrt((var(values) + var(first)) / 2))
  for (k in seq_along(figures)) say(figures[[k]], key, "", c("n", "mean", "sd", "q1", "median", "q3", "smd")[k])
}

describe <- function(analysis, variables, by) {
  for (variable in variables) {
    groups <- c(split(rows[[variable]], rows[[by]]), list("(all)" = rows[[variable]]))
    for (group in names(groups)) {
      describe_group(paste(analysis, variable, group, sep = "|"), groups[[group]], groups[[1]])
    }
  }
}

fit <- function(analysis, formula, family = binomial, data = rows) {
  model <- glm(formula, family, data, control = list(epsilon = 1e-14))
  figures <- coef(summary(model))
  say(nobs(model), analysis, "rows")
  for (k in seq_len(nrow(figures))) {
    say(figures[k, 1], analysis, k - 1, "estimate")
    say(figures[k, 2], analysis, k - 1, "std_error")
  }
}

describe("table1", c("age", "sex", "cp", "exang", "trestbps", "thalach", "oldpeak", "old"), "disease")
describe("by_site", c("age", "cp", "oldpeak"), "site")
fit("crude", disease ~ sex)
fit("adjusted", disease ~ sex + cp + age + log(thalach) + oldpeak + site)
fit("elderly", disease ~ sex + age + oldpeak, data = subset(rows, age >= 55))
fit("pressure", trestbps ~ sex * age, gaussian)
