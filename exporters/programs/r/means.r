# The model of these two arms alone, with site, treatment and any baseline. Site's columns and baseline are centred,
# so the intercept is the second arm's least-squares mean: with sites weighted by their subjects, or else equally.
two_arm_model <- function(rows, weights = "subjects", more = NULL) {
  rows$first <- as.numeric(rows$arm == levels(rows$arm)[1])
  sites <- unique(rows$site)
  at_site <- outer(rows$site, sites[-1], "==") + 0
  rows$sites <- sweep(at_site, 2, if (weights == "equal") 1 / length(sites) else colMeans(at_site))
  terms <- c(
    if (length(sites) > 1) "sites",
    "first",
    more,
    if ("baseline" %in% names(rows)) "I(baseline - mean(baseline))"
  )
  lm(terms(reformulate(terms, "value"), keep.order = TRUE), rows)
}

# The two arms' least-squares means and their covariance.
ls_means <- function(rows, weights = "subjects") {
  if (any(table(rows$arm) == 0)) return(list(fault = "An arm has no subject."))
  model <- two_arm_model(rows, weights)
  if (is.na(coef(model)[["first"]])) return(list(fault = "No site has subjects in both arms."))
  if (model$df.residual < 1) return(list(fault = "There are too few subjects for the model."))
  used <- c("(Intercept)", "first")
  contrasts <- rbind(first = c(1, 1), second = c(1, 0))
  list(
    means = drop(contrasts %*% coef(model)[used]),
    covariance = contrasts %*% vcov(model)[used, used] %*% t(contrasts),
    df = model$df.residual
  )
}
