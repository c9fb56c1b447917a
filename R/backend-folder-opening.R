# The master's end of an opening. Asked to "open", a site answers the step at
# hand, and then the later steps of the agreement as if all sites were like it.
# Each answer has a digest of the payload that it `assumed`. A step takes a trip
# only if the payload that is agreed has another digest.

# `model` is a payload as text. A site keeps its text or its factor either way.
payload_digest <- function(model) {
  model <- conform(model, payload_shape(), "model")
  model$columns <- lapply(model$columns, function(column) {
    replace(column, "type", sub("^category$", "text", column$type))
  })
  short_digest(json_text(model[setdiff(names(model), c("extras", "loss"))]))
}

ask_by_opening <- function(link, fields, payload, sites) {
  look_up <- answer_finder(link, fields$model, payload)
  results <- sapply(sites, look_up, simplify = FALSE)
  asked <- awaited(results)
  if (length(asked) && length(asked) < length(sites) / 2) {
    results[asked] <- lapply(asked, look_up, late = TRUE)
    asked <- awaited(results)
  }
  if (length(asked) == 0) {
    return(results)
  }
  if (!payload$step %in% c("columns", "variables", "prepare")) {
    return(replace(results, asked, make_trip(link, fields, asked)))
  }
  if (payload$step == "columns") {
    fields$model$constants <- likely_constants(payload, link$workspace,
                                               names(link$local))
  }
  replies <- make_trip(link, opening_fields(link, fields$model), asked)
  unanswered <- site_failure("malformed", "It did not answer what was asked.")
  for (site in asked) {
    reply <- replies[[site]]
    if (!is_failure(reply)) link$answers[[site]] <- reply
    results[[site]] <- if (is_failure(reply)) reply else look_up(site)
    if (length(results[[site]]) == 0) results[[site]] <- unanswered
  }
  results[sites]
}

opening_fields <- function(link, model) {
  c(list(operation = "open", model = model), link$plan)
}

# A function that gives a site's result for this payload, or NULL if it has yet
# to be asked. For "prepare" it also keeps the site's first message. With
# `late`, a site that took other categories of the response sits out the first
# round, which spares a trip.
answer_finder <- function(link, model, payload) {
  step <- payload$step
  exact <- if (step != "columns") payload_digest(model) else character()
  # A site can prepare in columns of its own, before the levels are agreed.
  loose <- if (step == "prepare") {
    payload_digest(model[names(model) != "variables"])
  }
  layout <- if (step == "prepare") agreed_layout(payload)
  # Such a model's first message says which categories it took, in `failure`.
  if (step == "prepare" &&
        has_categories(baseline_terms(stats::terms(payload$formula),
                                      payload$loss))) {
    layout$categories <- as.character(payload$variables[[1]]$levels)
    layout$loss <- payload$loss
  }
  function(site, late = FALSE) {
    answer <- Find(function(answer) {
      answer$step == step && (identical(answer$assumed, exact) ||
                                identical(answer$assumed, loose))
    }, link$answers[[site]])
    if (length(answer$refusal)) {
      return(refusal_failure(answer$refusal[1], answer$declined))
    }
    if (is.null(answer) || step != "prepare") {
      return(answer[["result"]])
    }
    try_site(take_opening(link, site, answer[["result"]], layout,
                          !identical(answer$assumed, exact), late))
  }
}

# The result of "prepare", or NULL if the site has read the response otherwise
# than was agreed.
take_opening <- function(link, site, result, layout, own_columns, late) {
  result <- conform(result, list(
    rows = "count", dropped = "count", missing = "numbers",
    levels = list_of(levels = "strings"),
    messages = list_of(failure = "strings", fields = "any")
  ), "result")
  if (link$plan$first_message && result$rows > 0) {
    levels <- lapply(result$levels, `[[`, "levels")
    message <- if (own_columns) {
      failure <- layout$categories %||%
        intersect(layout$failure, unlist(levels[1]))
      Find(function(sent) identical(sent$failure, failure), result$messages)
    } else {
      Find(is.list, result$messages)
    }
    absent <- is.null(message) && own_columns
    if (absent && !(late && length(layout$categories))) {
      return(NULL)
    }
    link$openings[[site]] <- if (absent) {
      late_opening(layout, result$rows)
    } else if (layout$width <= most_folder_columns) {
      list(fields = number_fields(message[["fields"]], "fields"),
           map = column_map(layout, if (own_columns) levels),
           own_columns = own_columns)
    }
  }
  c(result[c("rows", "dropped", "missing")], list(parameters = layout$width))
}

late_opening <- function(layout, rows) {
  declared <- with_core(core_parameters(
    layout$loss, list(categories = length(layout$categories)), layout$width,
    layout$intercept
  ))
  sums <- c("weight", "loss", "curvature_sum", "score_squares",
            "residual_scale")
  fields <- list(outside = 1, rows = rows, center = numeric(layout$width),
                 theta = numeric(length(declared$role)))
  list(fields = replace(fields, sums, 0), map = diag(layout$width),
       own_columns = FALSE)
}

# The master's rows open as the others do, so that their profiles compare.
open_own_rows <- function(link, payload) {
  if (!isTRUE(link$opens) || !link$plan$first_message) {
    return()
  }
  site <- list2env(list(
    state = link$state, pending = list(),
    rule = list(max_parameter_share = Inf, min_category = 0)
  ))
  look_up <- answer_finder(link, link$model, payload)
  unsettled <- link$model[names(link$model) != "variables"]
  for (model in list(replace(unsettled, "step", "variables"), link$model)) {
    link$answers[[link$master]] <- tryCatch(
      open_site(site, opening_fields(link, model))$answers,
      vrmom_error = function(error) NULL
    )
    if (!is.null(look_up(link$master))) break
  }
}

# By site; NULL unless most of the sites that sent one found a fit of their own.
usable_openings <- function(link) {
  sound <- vapply(link$openings, function(opening) {
    identical(opening$fields[["outside"]], 0)
  }, NA)
  if (sum(sound) > length(sound) / 2) unname(link$openings[link$labels])
}
