# Scripts written for glm() read these fields directly. A fit does not store
# them, and NULL would pass unnoticed through sum() or plot().

#' @export
`$.rcsl` <- function(x, name) {
  switch(name,
    fitted = ,
    fitted.values = fitted_values(x, find_rows(x, NULL, parent.frame())),
    linear.predictors = {
      linear_predictor(x, find_rows(x, NULL, parent.frame()))
    },
    resid = ,
    residuals = row_residuals(x, find_rows(x, NULL, parent.frame()), "working"),
    y = find_rows(x, NULL, parent.frame())$y,
    weights = working_weights(x, find_rows(x, NULL, parent.frame())),
    prior.weights = find_rows(x, NULL, parent.frame())$weights,
    df.residual = df.residual(x),
    iter = x[["rounds"]],
    formula = if (!is.null(x[["model"]])) formula(x),
    terms = ,
    xlevels = ,
    contrasts = x[["model"]][[name]],
    aic = stats::AIC(x),
    deviance = deviance(x),
    null.deviance = refuse_null_deviance(),
    NextMethod()
  )
}

#' @export
`$.summary.vrmom_fit` <- function(x, name) {
  switch(name,
    aic = stats::AIC(x[["fit"]]),
    deviance = deviance(x[["fit"]]),
    null.deviance = refuse_null_deviance(),
    NextMethod()
  )
}
