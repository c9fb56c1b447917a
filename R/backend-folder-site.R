# A site's reply to one request from a master that it does not trust. `site`
# holds its `name`, its `state` and `rule`, and the model last `prepared`.

# The text of the reply. A request that cannot be met gets a refusal.
reply_text <- function(site, request) {
  head <- list(id = request_id(request), site = site$name)
  tryCatch(
    {
      text <- exchange_text(c(head, list(result = meet_request(site, request))))
      if (nchar(text, "bytes") > exchange_limits[["bytes"]]) {
        abort("protocol", "The reply is too large for a folder exchange.")
      }
      text
    },
    error = function(error) {
      warn("refused", "Site \"", site$name, "\" refuses request ", head$id,
           ". ", clip_text(conditionMessage(error)))
      exchange_text(c(head, list(refusal = public_reason(error))))
    }
  )
}

meet_request <- function(site, request) {
  operation <- conform_vector(request[["operation"]], "string", "operation")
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

guarded_operation <- function(site, operation, model) {
  site$prepared <- NULL
  site$state$design <- NULL
  result <- site_operation(site$state, operation, decode_model(model))
  check_disclosure(site$state, site$rule)
  if (operation == "prepare") site$prepared <- model
  result
}

# Other errors can quote values or row numbers, so only the operator sees them.
public_reason <- function(error) {
  cause <- sub("^vrmom_error_", "", class(error)[1])
  switch(cause,
    column = ,
    disclosure = ,
    formula_refused = ,
    protocol = clip_text(conditionMessage(error)),
    missing = "A variable of the model has missing values.",
    not_finite = "A variable of the model has infinite values.",
    "The model does not suit the site's rows. Its operator was told why."
  )
}
