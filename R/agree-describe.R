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
  list(rows = nrow(data), names = names(data), types = types, remarks = remarks,
       unfinished = isTRUE(attr(data, "unfinished")))
}

# Numbers and dates in any usual spelling: "1 234,5", "$12", "(3)", "1/2/2024".
looks_numeric <- function(text) {
  number <- paste0(
    "[-+(\u2212']?\\p{Sc}?\\h?-?[.,]?[0-9][0-9.,'\u2019\\h]*",
    "([eE][-+]?[0-9]+)?[-%)\\p{Sc}]?"
  )
  date <- "[0-9]{1,4}[-/. ]([0-9]{1,2}|[A-Z][a-z]{2})[-/. ][0-9]{1,4}([ T].*)?"
  valid <- !is.na(text) & validEnc(text)
  valid[valid] <- grepl(paste0("^\\h*(", number, "|", date, ")\\h*$"),
                        text[valid], perl = TRUE)
  valid
}

# The first value that keeps a column of mostly numbers from being numeric.
find_stray <- function(text) {
  start <- utils::head(text[!is.na(text)], 200)
  if (mean(looks_numeric(start)) < 0.5) {
    return(NULL)
  }
  cells <- unique(text[!is.na(text) & validEnc(text)])
  words <- cells[is.na(parse_numbers(cells, "."))]
  value <- c(words[!looks_numeric(words)], words,
             grep("^0[0-9]+$", cells, value = TRUE))[1]
  if (is.na(value)) {
    return(NULL)
  }
  list(word = length(words) > 0, remark = paste0(
    if (length(words)) "First bad value" else "First leading zero", ": \"",
    clip_text(value, 40), "\", row ", match(value, text), "."
  ))
}
