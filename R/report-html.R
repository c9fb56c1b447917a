# The HTML of reports. Text becomes markup only through `html()`, so whatever
# else reaches a tag, from a user or a site, is escaped.

html <- function(...) {
  structure(paste0(c(...), collapse = ""), class = "vrmom_html")
}

escape_html <- function(text) {
  text <- iconv(enc2utf8(as.character(text)), "UTF-8", "UTF-8", sub = "?")
  text[is.na(text)] <- ""
  # Controls, and the marks that would turn the text around them back to front.
  text <- gsub("[\u0001-\u001f\u007f\u202a-\u202e\u2066-\u2069]", " ", text)
  entities <- c("&" = "&amp;", "<" = "&lt;", ">" = "&gt;", "\"" = "&quot;",
                "'" = "&#39;")
  for (mark in names(entities)) {
    text <- gsub(mark, entities[[mark]], text, fixed = TRUE)
  }
  text
}

as_html <- function(...) {
  html(unlist(lapply(list(...), function(part) {
    if (inherits(part, "vrmom_html")) {
      unclass(part)
    } else if (is.list(part)) {
      unclass(do.call(as_html, unname(part)))
    } else {
      escape_html(part)
    }
  })))
}

# Named arguments are attributes, and the others are content.
tag <- function(.name, ...) {
  parts <- list(...)
  named <- nzchar(names(parts) %||% character(length(parts)))
  values <- unlist(parts[named])
  html("<", .name, sprintf(" %s=\"%s\"", names(values), escape_html(values)),
       ">",
       as_html(parts[!named]),
       if (!.name %in% c("img", "meta", "link")) c("</", .name, ">"),
       if (!.name %in% c("a", "code", "strong")) "\n")
}

# The package's messages put names in backticks.
with_code <- function(text) {
  gsub("`([^`]+)`", "<code>\\1</code>", escape_html(text))
}

html_paragraph <- function(..., class = NULL) {
  sentences <- c(...)
  if (length(sentences)) {
    tag("p", class = class, html(paste(with_code(sentences), collapse = " ")))
  }
}

# `cells` is a data frame of text. The columns in `words` are set to the left,
# and `marked` rows stand out. Two leading spaces indent a cell. A row's remark
# goes under it, across the table.
html_table <- function(cells, words = 1, marked = FALSE, remarks = "") {
  opening <- ifelse(seq_along(cells) %in% words, " class=\"words\">", ">")
  heads <- paste0("<th scope=\"col\"", opening, escape_html(names(cells)),
                  "</th>")
  columns <- Map(function(values, opening) {
    text <- sub("^  (.*)", "<span class=\"indent\">\\1</span>",
                with_code(values))
    paste0("<td", opening, text, "</td>")
  }, cells, opening)
  rows <- if (nrow(cells)) {
    start <- ifelse(marked, "<tr class=\"marked\">", "<tr>")
    below <- paste0(start, "<td class=\"remark\" colspan=\"", length(cells),
                    "\">", with_code(remarks), "</td></tr>\n")
    paste0(start, do.call(paste0, unname(columns)), "</tr>\n",
           ifelse(nzchar(remarks), below, ""))
  }
  html("<div class=\"table\"><table>\n<thead><tr>", heads,
       "</tr></thead>\n<tbody>\n", rows, "</tbody></table></div>\n")
}

# Runs `draw()` on a device of this size in inches, and embeds the picture.
html_figure <- function(draw, caption, height = 4.2, width = 7.5) {
  path <- tempfile("vrmom-figure-", fileext = ".png")
  on.exit(unlink(path))
  draw_to_file(draw, path, width, height)
  bytes <- readBin(path, "raw", file.size(path))
  tag("figure",
      tag("img", src = paste0("data:image/png;base64,", base64(bytes)),
          alt = caption, width = 96 * width, height = round(96 * height)),
      tag("figcaption", caption))
}

draw_to_file <- function(draw, path, width, height) {
  before <- grDevices::dev.cur()
  count <- length(grDevices::dev.list())
  try(grDevices::png(gsub("%", "%%", path, fixed = TRUE), width, height,
                     units = "in", res = 192, pointsize = 11), silent = TRUE)
  if (length(grDevices::dev.list()) == count) {
    abort("unsupported", "This R cannot draw a PNG file.")
  }
  device <- grDevices::dev.cur()
  on.exit({
    grDevices::dev.off(device)
    if (before > 1) grDevices::dev.set(before)
  })
  draw()
}

base64 <- function(bytes) {
  padding <- -length(bytes) %% 3
  words <- colSums(matrix(c(as.integer(bytes), integer(padding)),
                          3) * 256^(2:0))
  digits <- rep(words, each = 4) %/% 64^(3:0) %% 64
  text <- c(LETTERS, letters, 0:9, "+", "/")[digits + 1]
  text[length(text) + 1 - seq_len(padding)] <- "="
  paste(text, collapse = "")
}

# The policy tells the browser to run no script and to fetch nothing.
html_page <- function(title, ...) {
  style <- readLines(system.file("report.css", package = "vrmom"))
  head <- tag(
    "head", tag("meta", charset = "utf-8"),
    tag("meta", "http-equiv" = "Content-Security-Policy", content = paste(
      "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    )),
    tag("meta", name = "viewport", content = "width=device-width"),
    tag("link", rel = "icon", href = "data:,"), tag("title", title),
    tag("style", html(paste0(style, "\n")))
  )
  body <- tag("body", tag("main", tag("h1", title), list(...)))
  html("<!DOCTYPE html>\n", tag("html", lang = "en", head, body))
}

# Whole or not at all. A link at `path` is replaced, and not followed.
write_page <- function(page, path) {
  draft <- tempfile(".vrmom-", dirname(path))
  on.exit(unlink(draft, expand = FALSE))
  problem <- tryCatch(
    {
      writeBin(charToRaw(enc2utf8(page)), draft)
      file.rename(draft, path)
    },
    error = identity, warning = identity
  )
  if (!isTRUE(problem)) {
    abort("file", "\"", path, "\" cannot be written.",
          hint = "Check that its folder exists, and that you may write there.")
  }
  path
}

written_by <- function() {
  paste0("Written on ", format(Sys.Date()), " by vrmom ",
         utils::packageVersion("vrmom"), ".")
}
