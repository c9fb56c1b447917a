# A site's reply to one request from a master that it does not trust. `site`
# holds its `name`, its `state` and `rule`, and the model last `prepared`.

# The text of the reply. A request that cannot be met gets a refusal.
reply_text <- function(site, request, head) {
  site$pending <- list()
  write <- function(...) exchange_text(c(head, list(...)), request[["version"]])
  tryCatch(
    {
      result <- meet_request(site, request)
      limits <- limit_notes(site)
      text <- write(result = result, limits = if (length(limits)) limits)
      if (nchar(text, "bytes") > exchange_limits[["bytes"]] - 200) {
        abort("protocol", "The reply is too large for a folder exchange.")
      }
      text
    },
    error = function(error) {
      if (error_cause(error) == "log") stop(error)
      warn_of_refusal(site, request, error)
      site$pending <- list()
      site$prepared <- NULL
      write(refusal = public_reason(error), declined = declined_cause(error))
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
  check_offered(site, request[["model"]])
  if (operation == "open") {
    opened <- open_site(site, request)
    if (inherits(opened$error, "vrmom_error_log")) stop(opened$error)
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
  limited_message(site, round)
}

# The master is told that a column is withheld, and not that it is missing.
check_offered <- function(site, model) {
  asked <- intersect(tolower(model_names(model)), tolower(site$withheld))
  asked <- setdiff(asked, tolower(names(site$rows)))
  if (length(asked)) {
    decline("withheld", "it does not offer `", clip_text(asked[1], 60), "`")
  }
}

# The names in a model that is yet to be checked.
model_names <- function(model) {
  tryCatch(
    named_variables(lapply(c(model[["formula"]], model[["extras"]]),
                           parse_code, "formula")),
    error = function(error) character()
  )
}

declined_cause <- function(error) {
  if (error_cause(error) == "disclosure") error$cause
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
