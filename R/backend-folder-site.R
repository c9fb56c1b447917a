# A site's reply to one request from a master that it does not trust. `site`
# holds its `name`, its `state` and `rule`, and the model last `prepared`.

# The text of the reply. A request that cannot be met gets a refusal.
reply_text <- function(site, request, head) {
  write <- function(...) exchange_text(c(head, list(...)), request[["version"]])
  tryCatch(
    {
      text <- write(result = meet_request(site, request))
      if (nchar(text, "bytes") > exchange_limits[["bytes"]] - 200) {
        abort("protocol", "The reply is too large for a folder exchange.")
      }
      text
    },
    error = function(error) {
      warn_of_refusal(site, request, error)
      write(refusal = public_reason(error))
    }
  )
}

warn_of_refusal <- function(site, request, error) {
  warn("refused", "Site \"", site$name, "\" refuses request ",
       request_id(request), ". ", clip_text(conditionMessage(error)),
       hint = paste("If that is a slip, put it right and call `serve_site()`",
                    "again before the master reads the reply."))
}

meet_request <- function(site, request) {
  operation <- conform_vector(request[["operation"]], "string", "operation")
  if (operation == "open") {
    opened <- open_site(site, request)
    if (!is.null(opened$error)) warn_of_refusal(site, request, opened$error)
    return(list(refused = !is.null(opened$error), answers = opened$answers))
  }
  model <- request[["model"]]
  if (operation != "answer") {
    return(guarded_operation(site, operation, model))
  }
  # Each request carries the model, so a site can join in at any round.
  if (is.null(model) || !identical(model, site$prepared)) {
    guarded_operation(site, "prepare", model)
  }
  round <- number_fields(request[["round"]], "round")
  if (!identical(round[["task"]], 0)) {
    abort("protocol", "A site sends messages, and does none of the master's ",
          "work.")
  }
  site$state$min_category <- site$rule$min_category
  site_operation(site$state, "answer", round)
}

# `parameters` is the size of the model, where that is less than its columns.
guarded_operation <- function(site, operation, model, parameters = NULL) {
  site$prepared <- NULL
  site$state$design <- NULL
  result <- site_operation(site$state, operation, decode_model(model))
  if (!is.null(parameters)) site$state$exposure$parameters <- parameters
  check_disclosure(site$state, site$rule)
  if (operation == "prepare" && is.null(parameters)) site$prepared <- model
  result
}

# Other errors can quote values or row numbers, so only the operator sees them.
public_reason <- function(error) {
  switch(error_cause(error),
    column = ,
    disclosure = ,
    formula_refused = ,
    protocol = clip_text(conditionMessage(error)),
    missing = "A variable of the model has missing values.",
    not_finite = "A variable of the model has infinite values.",
    "The model does not suit the site's rows. Its operator was told why."
  )
}
