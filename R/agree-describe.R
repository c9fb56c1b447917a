# What a site says of its columns. Those whose type was guessed from text have
# two more types: "whole" numbers may be codes, and "mixed" text may be numbers
# with a stray word.
describe_columns <- function(data, quote) {
  types <- vapply(data, column_type, "", USE.NAMES = FALSE)
  guessed <- names(data) %in% attr(data, "guessed")
  strays <- vector("list", length(types))
  for (j in which(types == "text")) strays[j] <- list(find_stray(data[[j]]))
  mixed <- vapply(strays, function(stray) isTRUE(stray$word), NA)
  types[guessed & mixed] <- "mixed"
  types[guessed & types == "numeric" & vapply(data, is.integer, NA)] <- "whole"
  remarks <- vapply(strays, function(stray) {
    if (quote && length(stray)) stray$remark else ""
  }, "")
  details <- describe_details(data, quote)
  unsettled <- details$kinds == "unsettled"
  types[match(details$columns[unsettled], names(data), 0)] <-
    details$values[unsettled & details$columns %in% names(data)]
  list(rows = nrow(data), names = names(data), types = types, remarks = remarks,
       unfinished = isTRUE(attr(data, "unfinished")), details = details)
}

# The first value that keeps a column of mostly numbers from being numeric.
find_stray <- function(text) {
  text <- plain_column(text)
  start <- utils::head(text[!is.na(text)], 200)
  if (mean(looks_numeric(start)) < 0.5) {
    return(NULL)
  }
  cells <- unique(text[!is.na(text) & validEnc(text)])
  words <- cells[is.na(parse_numbers(cells, "."))]
  dated <- mean(looks_like_date(start)) >= 0.5
  value <- c(if (dated) stats::na.omit(first_bad_date(cells)),
             words[!looks_numeric(words)], words,
             grep("^0[0-9]+$", cells, value = TRUE))[1]
  if (is.na(value)) {
    return(NULL)
  }
  list(word = length(words) > 0, remark = paste0(
    if (length(words)) "First bad value" else "First leading zero", ": \"",
    clip_text(value, 40), "\", row ", match(value, text), "."
  ))
}
