# For each table FOLDER/N.csv, a linear program finds the most rows that one direction moves towards their labels while
# it moves no row the wrong way. A line has their number, and for each coefficient whether all such directions raise it
# (+), lower it (-), leave it (.) or none of these (?). Usage: Rscript separation.R FOLDER COUNT

arguments <- commandArgs(trailingOnly = TRUE)

# lpSolve's variables are at least 0, so a direction is the difference of two.
both_signs <- function(design) cbind(design, -design)

separated_rows <- function(design, side) {
  moves <- both_signs(design * ifelse(side == 0, 1, side))
  rows <- nrow(design)
  gains <- diag(abs(side), rows)
  solved <- lpSolve::lp(
    "max", c(rep(0, ncol(moves)), abs(side)), rbind(cbind(moves, -gains), cbind(0 * moves, diag(rows))),
    c(ifelse(side == 0, "=", ">="), rep("<=", rows)), rep(c(0, 1), each = rows)
  )
  stopifnot(solved$status == 0)
  side != 0 & tail(solved$solution, rows) > 0.5
}

sign_of <- function(column, design, side, separated) {
  moves <- both_signs(design * ifelse(side == 0, 1, side))
  own <- both_signs(t(seq_len(ncol(design)) == column))
  allows <- function(relation, limit) {
    relations <- c(ifelse(separated, ">=", "="), relation)
    lpSolve::lp("min", rep(1, ncol(moves)), rbind(moves, own), relations, c(separated, limit))$status == 0
  }
  c(".", "+", "-", "?")[1 + allows(">=", 1) + 2 * allows("<=", -1)]
}

for (number in seq_len(as.integer(arguments[2])) - 1) {
  table <- read.csv(file.path(arguments[1], paste0(number, ".csv")))
  design <- cbind(1, as.matrix(table[startsWith(names(table), "x")]))
  separated <- separated_rows(design, table$side)
  cat(sum(separated), paste(sapply(seq_len(ncol(design)), sign_of, design, table$side, separated), collapse = ""), "\n")
}
