# binomial() takes the first level for failure and all others for success. Who
# makes a factor has chosen that; in text, a third value is a mistake that can
# turn the outcome round. `found` is as in agree-spellings.R.
screen_text_response <- function(found, name, roster) {
  values <- unique(found$value[order(-count_each(found$value))])
  if (length(values) <= 2) {
    return()
  }
  odd <- !found$value %in% values[1:2]
  sites <- unique(found$site[odd])
  if (roster$guard && length(sites) < length(active_sites(roster)) / 2) {
    extra <- split(found$value[odd], factor(found$site[odd], sites))
    return(fail_sites(roster, sites, paste0(
      "The response `", name, "` has ", vapply(extra, show_values, ""),
      " here, and only ", show_values(sort(values[1:2])), " at most sites."
    )))
  }
  abort(
    "response", "The response `", name, "` is text with ", length(values),
    " values, and `binomial()` needs two: ",
    enumerate(clip_text(sort(values), 40), most = 10), ". ",
    show_values(values[3]), " is ",
    at_sites(roster, found$site[found$value == values[3]]), ".",
    hint = paste0("Set the others to NA, or say what a success is, as in `",
                  name, " == ", show_values(max(values[1:2])), "`.")
  )
}

is_binomial <- function(loss) {
  identical(loss[["response"]] %||% loss$family, "binomial")
}

screen_pooled_response <- function(frame, site, roster, loss) {
  screen_pooled_status(frame, site, roster)
  y <- frame$values[[1]]
  name <- names(frame$values)[1]
  if (is_binomial(loss) && (is.character(y) || name %in% roster$text) &&
        length(unique(y)) > 2) {
    found <- list(site = site, value = as.character(y))
    once <- !duplicated(paste(site, found$value))
    screen_text_response(lapply(found, `[`, once), name, roster)
  }
}

screen_remote_response <- function(summaries, name, roster, loss) {
  sites <- active_sites(roster)
  responses <- lapply(summaries, `[[`, 1)
  kinds <- vapply(responses[sites], `[[`, "", "kind")
  text <- sum(kinds == "text") > sum(kinds %in% c("factor", "ordered"))
  if (is_binomial(loss) && (text || name %in% roster$text)) {
    used <- lapply(responses, function(y) list(values = y$levels[y$used]))
    screen_text_response(site_values(used, sites), name, roster)
  }
}

# Only the sites can tell that a column is a time to an event. A caller who was
# given no family can catch this error and start again.
check_surv_column <- function(spec, described, roster) {
  response <- spec$formula[[2]]
  if (!is.symbol(response) || is_cox(spec$loss)) {
    return()
  }
  details <- column_details(as.character(response), described, roster)[[1]]
  timed <- details_of(details, "response", roster)$site
  if (length(timed) > length(active_sites(roster)) / 2) {
    error <- tryCatch(check_surv_family(TRUE, spec$loss), error = identity)
    class(error) <- c("vrmom_error_surv_column", class(error))
    stop(error)
  }
}
