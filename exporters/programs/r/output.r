options(width = 160)
print(results[names(results) != "note"], digits = 6, row.names = FALSE)
with(results[results$note != "", ], cat(sprintf("%s cannot be computed. %s\n", test, note), sep = ""))

# CSV with 15 digits. It is put together here, as write.csv would respell a name that the locale cannot show.
csv <- commandArgs(trailingOnly = TRUE)
if (length(csv) > 0) {
  quoted <- function(text) paste0('"', gsub('"', '""', text, fixed = TRUE), '"')
  cells <- lapply(results, function(column) if (is.character(column)) quoted(column) else column)
  lines <- c(paste(names(results), collapse = ","), do.call(paste, c(cells, sep = ",")))
  writeLines(enc2utf8(lines), csv[1], useBytes = TRUE)
}
