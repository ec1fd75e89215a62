# Runs write.R again, and fails if the tables or the answers beside it differ from the new ones beyond rounding.
# Usage: Rscript check.R FOLDER

stored_folder <- commandArgs(trailingOnly = TRUE)[1]
fresh_folder <- tempfile()
dir.create(fresh_folder)
status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c(file.path(stored_folder, "write.R"), fresh_folder)))
stopifnot(status == 0)

list_tables <- function(folder) {
  list.files(folder, pattern = "[.][ct]sv$")
}

read_table <- function(folder, file) {
  read.delim(file.path(folder, file), sep = if (endsWith(file, ".csv")) "," else "\t")
}

# Each number is judged by its own size, so that a tiny p-value counts as much as a large deviance.
is_same_column <- function(stored, fresh) {
  if (!is.double(fresh)) {
    return(identical(stored, fresh))
  }
  isTRUE(all(abs(stored - fresh) <= 1e-7 * abs(fresh)))
}

files <- list_tables(fresh_folder)
stopifnot(length(files) > 0, identical(list_tables(stored_folder), files))
for (file in files) {
  stored <- read_table(stored_folder, file)
  fresh <- read_table(fresh_folder, file)
  is_same_shape <- identical(names(stored), names(fresh)) && nrow(stored) == nrow(fresh)
  if (!is_same_shape || !all(mapply(is_same_column, stored, fresh))) {
    stop(file, " differs from what write.R gives now.")
  }
}
cat("R gives the same", length(files), "tables again.\n")
