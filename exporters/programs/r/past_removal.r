# Each patch's mean, from ADAD's values at its time points. From ADSL's RMTPTp on, a time that patch p's removal left
# without a value takes the highest value before it, if there is one; in the worst case, a test patch takes 4.
means_past_removal <- function(rows, hours, periods, worst_case) {
  rows <- rows[!is.na(rows$ATPTN), ]
  weights <- diff(c(0, hours))
  time_of <- function(hour) match(round(hour, 6), round(hours, 6))
  means <- data.frame(USUBJID = character(), APERIOD = numeric(), TRTA = character(), AVAL = numeric())
  for (patch in seq_along(periods)) {
    for (i in seq_len(nrow(adsl))) {
      own <- rows[rows$USUBJID == adsl$USUBJID[i] & rows$PATCH == patch, ]
      treatment <- c(own$TRTA, adsl[[paste0("RMTRT", patch)]][i])[1]
      values <- own$AVAL[match(seq_along(hours), time_of(own$ATPTN))]
      removed_from <- time_of(adsl[[paste0("RMTPT", patch)]][i])
      for (time in which(is.na(values) & seq_along(hours) >= removed_from)) {
        before <- na.omit(values[seq_len(time)])
        values[time] <- if (worst_case && treatment == "A") 4 else if (length(before) > 0) max(before) else NA
      }
      mean <- weighted.mean(values, weights, na.rm = TRUE)
      means[nrow(means) + 1, ] <- list(adsl$USUBJID[i], periods[patch], treatment, mean)
    }
  }
  means
}
