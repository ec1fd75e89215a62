# Calling the tool, and handing it tables.

find_tool <- function() {
  given <- Sys.getenv("DVR_PATH")
  if (dir.exists(given)) {
    given <- file.path(given, if (.Platform$OS.type == "windows") "dvr.exe" else "dvr")
  }
  tool <- if (nzchar(given)) given else Sys.which("dvr")
  if (!file.exists(tool)) {
    stop("the dvr command was not found; put it on the path, or name it in DVR_PATH.", call. = FALSE)
  }
  tool
}

# Gives some work a folder that only this user can read, and removes it afterwards.
with_folder <- function(work) {
  folder <- tempfile("dvr")
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))
  work(normalizePath(folder, winslash = "/"))
}

read_text <- function(path) paste(readLines(path, encoding = "UTF-8", warn = FALSE), collapse = "\n")

write_text <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

# Returns what the tool has printed. Without any output, its message is an error.
run_tool <- function(folder, arguments) {
  output <- file.path(folder, "output")
  messages <- file.path(folder, "messages")
  status <- system2(find_tool(), shQuote(arguments), stdout = output, stderr = messages)
  if (status != 0 && file.size(output) == 0) {
    stop(tidy_message(read_text(messages), folder), call. = FALSE)
  }
  read_text(output)
}

# The same for a command that prints JSON. Its warnings become R's.
ask_tool <- function(folder, arguments) {
  result <- jsonlite::fromJSON(run_tool(folder, c(arguments, "--json", "--quiet")))
  warn_of(result$warnings, folder)
  result
}

warn_of <- function(warnings, folder) {
  for (text in warnings) warning(tidy_message(text, folder), call. = FALSE)
}

# The user knows neither the folder nor the file of the settings.
tidy_message <- function(text, folder) {
  sub("^(dvr: )?(settings.conf, line 1: )?", "", gsub(paste0(folder, "/"), "", text, fixed = TRUE))
}

# The tool writes term-tests where R has term_tests or term.tests.
with_keys <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    stop("each option needs a name, as in term_tests = TRUE.", call. = FALSE)
  }
  stats::setNames(options, gsub("[_.]", "-", names(options)))
}

write_settings <- function(options, folder) {
  path <- file.path(folder, "settings.conf")
  options <- lapply(options, function(value) if (is.atomic(value) && !is.null(names(value))) as.list(value) else value)
  write_text(jsonlite::toJSON(list(dvr = options), auto_unbox = TRUE, digits = I(17), null = "null"), path)
  path
}

# A list with a data frame or a file for each site, under the site's name.
as_sites <- function(data) {
  sites <- if (is.data.frame(data)) list(data = data) else as.list(data)
  is_table <- function(site) is.data.frame(site) || (is.character(site) && length(site) == 1)
  if (length(sites) == 0 || !all(vapply(sites, is_table, TRUE))) {
    stop("data must be a data frame, a file, or a list of those with one for each site.", call. = FALSE)
  }
  if (is.null(names(sites))) names(sites) <- rep("", length(sites))
  names(sites) <- ifelse(nzchar(names(sites)), names(sites), paste0("site", seq_along(sites)))
  if (anyDuplicated(tolower(names(sites))) || !all(grepl("^[[:alnum:]_-]+$", names(sites)))) {
    stop("each site needs a name of its own, made of letters, digits, - and _.", call. = FALSE)
  }
  sites
}

# Returns each site's file. A data frame gets one, with those of its columns that are wanted.
write_sites <- function(sites, folder, wanted = function(columns) columns) {
  write_site <- function(site, name) {
    if (!is.data.frame(site)) {
      return(normalizePath(site, mustWork = FALSE))
    }
    write_table(as.data.frame(site)[wanted(names(site))], file.path(folder, paste0(name, ".csv")))
  }
  unlist(Map(write_site, sites, names(sites)), use.names = FALSE)
}

# Numbers get all their digits, which write.csv would not give them.
write_table <- function(table, path) {
  quoted <- function(text) paste0("\"", gsub("\"", "\"\"", enc2utf8(text), fixed = TRUE), "\"")
  spell <- function(column) {
    if (!is.atomic(column) || NCOL(column) > 1) {
      stop("a column holds a list or a matrix; give each value a column of its own.", call. = FALSE)
    }
    if (inherits(column, "POSIXt")) column <- format(column, "%Y-%m-%dT%H:%M:%SZ", tz = "UTC")
    if (inherits(column, "difftime")) column <- as.numeric(column)
    cells <- if (is.numeric(column)) sprintf("%.17g", as.numeric(column)) else quoted(as.character(column))
    ifelse(is.na(column), "NA", cells)
  }
  rows <- do.call(paste, c(unname(lapply(table, spell)), sep = ","))
  write_text(c(paste(quoted(names(table)), collapse = ","), rows), path)
  path
}

# What the tool need not guess about the files of data frames.
plain_layout <- list(header = "yes", `skip-rows` = 0, footer = "none", `decimal-mark` = "point")
