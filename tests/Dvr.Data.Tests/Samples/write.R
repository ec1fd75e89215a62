# Writes table.csv as Stata and SPSS files, with haven and with readstat. Run it in this folder, after write.py.

table <- read.csv("table.csv", encoding = "UTF-8")
table$visit_day_of_patient <- as.Date(table$visit_day_of_patient)
table$sex <- haven::labelled(ifelse(table$sex == "male", 1L, 2L), c(male = 1L, female = 2L))

# Only the code for a missing score has a label.
for_stata <- table
refused <- haven::tagged_na("a")
for_stata$score <- haven::labelled(ifelse(is.na(table$score), refused, table$score), c(refused = refused))
haven::write_dta(for_stata, "haven-118.dta", version = 14, strl_threshold = 100)
haven::write_dta(for_stata[c("age", "sex", "visit_day_of_patient", "score", "target")], "haven-115-numbers.dta",
                 version = 12)

table$score <- haven::labelled_spss(ifelse(is.na(table$score), 99, table$score), c(refused = 99), na_values = 99)
table$age <- haven::labelled_spss(ifelse(is.na(table$age), -7, table$age), na_range = c(-9, -1))
for (compression in c("none", "byte", "zsav")) {
  haven::write_sav(table, paste0("haven-", compression, ".sav"), compress = compression)
}

# readstat converts files, and does not keep the format of a date.
plain <- tempfile(fileext = c(".sav", ".dta"))
haven::write_sav(table[names(table) != "visit_day_of_patient"], plain[1])
haven::write_dta(for_stata[names(table) != "visit_day_of_patient"], plain[2], strl_threshold = 100)
unlink(c("readstat.sav", "readstat.dta"))
system2("readstat", c(plain[1], "readstat.sav"))
system2("readstat", c(plain[2], "readstat.dta"))
