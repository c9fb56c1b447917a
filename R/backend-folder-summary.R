# What a summary says of a fit that went through a folder.
describe_exchange <- function(fit) {
  signed <- fit[["signed"]]
  if (is.null(signed)) {
    return(NULL)
  }
  unsigned <- c(
    if (!signed[[1]]) "the requests",
    if (!all(signed[-1])) {
      paste("the replies of", quote_sites(names(signed)[-1][!signed[-1]]))
    }
  )
  paste0(
    "Folder: ", format_count(fit$trips, "trip"), ", ",
    if (all(signed)) {
      "signed."
    } else {
      paste0(
        if (any(signed)) "partly ", "unsigned. Whoever could write to the ",
        "folder could have forged ",
        if (any(signed)) paste(unsigned, collapse = " and ") else "any file",
        "; see `?site_key`."
      )
    }
  )
}
