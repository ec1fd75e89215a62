# Fits each case of FOLDER/cases.tsv with glm, and prints a line for each: the rows used, the rank, the deviance and the
# fitted values. Usage: Rscript formulas.R FOLDER

library(splines)
folder <- commandArgs(trailingOnly = TRUE)[1]
cases <- read.delim(file.path(folder, "cases.tsv"), quote = "")
families <- list(logistic = binomial(), squared = gaussian(), poisson = poisson(), gamma = Gamma("log"))

for (number in seq_len(nrow(cases))) {
  case <- cases[number, ]
  table <- read.csv(file.path(folder, case$file), na.strings = "", check.names = FALSE)
  table <- table[which(rep_len(eval(str2lang(case$where), table), nrow(table))), ]

  # glm ties its tolerance for collinear columns to that of its steps, so the columns are chosen first.
  frame <- model.frame(as.formula(case$formula), table, drop.unused.levels = TRUE)
  design <- model.matrix(attr(frame, "terms"), frame)
  decomposed <- qr(design, tol = 1e-9)
  fit <- suppressWarnings(glm.fit(
    design[, decomposed$pivot[seq_len(decomposed$rank)], drop = FALSE], model.response(frame),
    offset = model.offset(frame), family = families[[case$loss]], control = glm.control(1e-15, 200)
  ))
  cat(nrow(frame), decomposed$rank, sprintf("%.15g", c(fit$deviance, fit$fitted.values)), "\n")
}
