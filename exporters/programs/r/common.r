# The rows that have a value and are in one of the two arms compared.
two_arms <- function(compared, ...) {
  rows <- data.frame(..., stringsAsFactors = FALSE)
  rows$arm <- factor(rows$arm, levels = compared)
  rows[!is.na(rows$arm) & !is.na(rows$value), ]
}

# Differences smaller than this are rounding error: a result that is on a limit passes.
tolerance <- 1e-10
inside <- function(lower, upper, limits) lower >= limits[1] - tolerance & upper <= limits[2] + tolerance

# One test's result. One that the data cannot give has no numbers, does not pass, and has a note.
result <- function(subjects, estimate = NA, lower = NA, upper = NA, p = NA, passed = FALSE, note = "") {
  data.frame(subjects, estimate, lower, upper, p, passed, note, row.names = NULL, stringsAsFactors = FALSE)
}

results <- NULL
record <- function(test, result) {
  if (!is.null(result)) results <<- rbind(results, data.frame(test, result, stringsAsFactors = FALSE))
}

# The study succeeds if each of its primary tests passes.
conclusion <- function(tests) result(NA, passed = all(results$passed[match(tests, results$test)]))
