# The F test of adding treatment by site to the model, on the sites that have both arms. It decides nothing,
# and with fewer than two such sites there is no such test.
site_interaction <- function(rows) {
  shared <- intersect(rows$site[rows$arm == levels(rows$arm)[1]], rows$site[rows$arm == levels(rows$arm)[2]])
  if (length(shared) < 2) return(NULL)
  rows <- rows[rows$site %in% shared, ]
  n <- nrow(rows)
  full <- two_arm_model(rows, more = "sites:first")
  if (full$df.residual < 1) return(result(n, note = "There are too few subjects for the model."))
  if (sigma(full) < tolerance) return(result(n, note = "The values do not vary about the model."))
  if (anyNA(coef(full))) rows$baseline <- NULL  # It adds nothing to the other terms.
  result(n, p = anova(two_arm_model(rows), full)[2, "Pr(>F)"], passed = NA)
}
