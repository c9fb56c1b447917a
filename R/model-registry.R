# The models, under the names that src/core/model/registry.cpp gives them. Any
# family that is not named here is a GLM's.
registered_models <- function() {
  list(
    glm = new_model, site_intercepts = site_intercepts_model, cox = cox_model,
    proportional_odds = proportional_odds_model,
    multinomial = multinomial_model,
    negative_binomial = negative_binomial_model
  )
}

# The model of a loss, which is what a site is told of a family.
model_of <- function(loss) {
  models <- registered_models()
  name <- loss[["family"]]
  if (!isTRUE(name %in% names(models))) {
    name <- if (asks_site_intercepts(loss)) "site_intercepts" else "glm"
  }
  models[[name]](loss)
}

asks_site_intercepts <- function(loss) identical(loss[["intercepts"]], "site")

# What R needs of a model. The defaults are a GLM's.
#   label         its name in a message, if only the guarded method fits it
#   own_baseline  whether each site has one, in place of the intercept's column
#   trials        whether a whole weight stands for that many patients
#   terms         adapts a formula's terms
#   agree         checks the response as agreed, and settles its levels
#   response      gives a design's `y` and `weights`, and what else `y` holds
#   row_fields    gives the design's other fields, from a frame
#   name          names the parameters; see `model_parameters()`
#   revise        may run the rounds again; see `fit_used_categories()`
#   likelihood    see `fit_likelihood()`
#   finish        adds its own parts to a fit, from that `state`
#   class         goes before those of every regression
new_model <- function(loss, label = NULL, own_baseline = FALSE, trials = FALSE,
                      takes_offset = TRUE, terms = identity,
                      agree = function(response, name) {
                        agree_glm_response(response, name, loss)
                      },
                      response = glm_response,
                      row_fields = function(frame) NULL,
                      name = function(declared, columns, levels) columns,
                      revise = function(state, problem, loss, plan, run) {
                        list(state = state, problem = problem)
                      },
                      likelihood = glm_likelihood,
                      finish = function(fit, state, problem, plan) fit,
                      class = NULL) {
  as.list(environment())
}

# Whether a row of whole weight stands for that many patients.
counts_trials <- function(family) {
  family$family == "binomial" || model_of(as_loss(family))$trials
}

# What the core's model must know of the design, which the master may not hold.
problem_layout <- function(problem) {
  list(categories = length(response_levels(problem)),
       cluster = problem$model$cluster %||% problem$design$cluster[1])
}

response_levels <- function(problem) {
  problem$model$ylevels %||% problem$design$levels
}

fitted_levels <- function(problem) {
  problem[["fitted_levels"]] %||% response_levels(problem)
}

# Each parameter's `name`, `role` ("baseline", "slope" or "shape"), `column` of
# the design and linear `predictor`. The last two are 0 where there is none.
model_parameters <- function(problem, loss, intercept) {
  declared <- core_parameters(loss, problem_layout(problem),
                              length(problem$columns), intercept)
  name <- model_of(loss)$name(declared, problem$columns,
                              fitted_levels(problem))
  c(list(name = name), declared)
}

parameter_names <- function(problem) {
  problem[["parameters"]]$name %||% problem$columns
}

check_model_plan <- function(loss, plan) {
  label <- model_of(loss)$label
  other <- c(paper = "`method = \"paper\"`", gd = "`byzantine_gd()`",
             guarded = NA)[[plan$method]]
  if (!is.null(plan$penalty)) other <- "a `penalty`"
  if (!is.null(label) && !is.na(other)) {
    abort("unsupported", label, " cannot be used with ", other, ".",
          hint = "Use `rcsl()` with its default method and no penalty.")
  }
}
