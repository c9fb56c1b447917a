# From a file's bytes to text that a parser can take.

first_bytes <- function(path, count = 2^16) {
  input <- file(path, "rb", raw = TRUE)
  on.exit(close(input))
  readBin(input, "raw", count)
}

# The path of the file's text in an encoding that agrees with ASCII. That is
# `path` itself where possible, and `scratch` otherwise.
plain_text_file <- function(path, start, encoding, scratch) {
  encoding <- marked_encoding(start) %||% encoding
  if (is.null(encoding)) {
    return(unpadded_file(path, start, scratch))
  }
  bytes <- readBin(path, "raw", file.size(path))
  text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"),
                   error = function(error) NA)
  if (is.na(text)) abort("file", "It is cut short, or not ", encoding, " text.")
  writeBin(charToRaw(text), scratch)
  scratch
}

# Some exports fill a field up with zero bytes. Those that do not end a field,
# or are as many as in a disk's block, are damage, and stay to be refused.
unpadded_file <- function(path, start, scratch) {
  if (!has_zero_byte(start) || any(start %in% as.raw(1:8))) {
    return(path)
  }
  bytes <- first_bytes(path, file.size(path))
  zeros <- grepRaw(as.raw(0), bytes, fixed = TRUE, all = TRUE)
  breaks <- diff(zeros) > 1
  after <- zeros[c(breaks, TRUE)] + 1
  ends <- charToRaw(paste(c(separators, "\"\r\n"), collapse = ""))
  if (!all(bytes[after] %in% ends & after - zeros[c(TRUE, breaks)] < 512)) {
    return(path)
  }
  writeBin(bytes[-zeros], scratch)
  scratch
}

has_zero_byte <- function(bytes) {
  length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0
}

decompress_file <- function(path, target) {
  input <- gzfile(path, "rb")
  on.exit(close(input))
  output <- file(target, "wb")
  on.exit(close(output), add = TRUE)
  size <- 0
  while (length(bytes <- readBin(input, "raw", 2^22))) {
    # Text that is too wide need not be unpacked to its end.
    if (size == 0 && !has_zero_byte(bytes)) {
      check_line_widths(split_lines(rawToChar(bytes)), separators)
    }
    writeBin(bytes, output)
    size <- size + length(bytes)
  }
  if (starts_with(readBin(path, "raw", 2), "1f8b")) check_gzip_end(path, size)
}

# gzfile() reads a truncated file without a word. A whole one ends with the size
# of its last part, which is all of it unless several were joined.
check_gzip_end <- function(path, size) {
  stated <- sum(as.integer(last_bytes(path, 4)) * 256^(0:3))
  if (stated == size %% 2^32) {
    return()
  }
  bytes <- readBin(path, "raw", file.size(path))
  parts <- grepRaw(as.raw(c(0x1f, 0x8b, 8)), bytes, fixed = TRUE, all = TRUE)
  if (length(parts) == 1 || stated > size) abort("file", "It is cut short.")
}

last_bytes <- function(path, count) {
  input <- file(path, "rb", raw = TRUE)
  on.exit(close(input))
  seek(input, max(file.size(path) - count, 0))
  readBin(input, "raw", count)
}

# UTF-16 and UTF-32 show by a byte-order mark, or by the zero bytes of ASCII.
marked_encoding <- function(start) {
  marks <- c(`UTF-32LE` = "fffe0000", `UTF-32BE` = "0000feff",
             `UTF-16LE` = "fffe", `UTF-16BE` = "feff")
  marked <- starts_with(start, marks)
  if (any(marked)) {
    return(names(marks)[marked][1])
  }
  start <- start[seq_len(min(length(start), 1024))]
  zeros <- which(start == 0)
  if (length(zeros) > length(start) / 4) {
    if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE"
  }
}

# Text that is not UTF-8 is taken as Windows-1252, which extends Latin-1.
as_utf8 <- function(text) {
  legacy <- !validUTF8(text)
  Encoding(text) <- "UTF-8"
  if (!any(legacy)) {
    return(text)
  }
  decoded <- iconv(text[legacy], "CP1252", "UTF-8")
  # An accented letter in UTF-8 would be garbled without a word, and so would a
  # word in another script.
  mixed <- grepl("\\xc3[\\x80-\\xbf]|[\\x80-\\xff]{4}", text[legacy],
                 perl = TRUE, useBytes = TRUE)
  if (anyNA(decoded) || any(mixed)) {
    abort("file", "It is neither UTF-8 nor Latin-1. Give its `encoding`.")
  }
  replace(text, legacy, decoded)
}

# R's own strings in UTF-8. In the C locale, enc2utf8() alone would write the
# bytes of unmarked UTF-8 as "<c3><a9>".
native_as_utf8 <- function(text) {
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  if (any(unmarked)) Encoding(text)[unmarked] <- "UTF-8"
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

# The file's first whole lines, enough of them to show its layout. `start` is
# its first bytes. They are not decoded, as only some columns will be.
first_lines <- function(path, start, sep = NULL) {
  size <- 2^16
  repeat {
    if (has_zero_byte(start)) abort("file", "It is not a text file.")
    whole <- length(start) < size
    while (identical(start[1:3], utf8_mark)) start <- start[-(1:3)]
    lines <- split_lines(rawToChar(start))
    check_line_widths(lines, sep %||% separators)
    # A wide file shows its layout in few lines.
    enough <- length(lines) > if (size < 2^20) head_lines else 4
    if (whole || enough || size >= 2^26) break
    size <- size * 4
    start <- first_bytes(path, size)
  }
  lines[seq_len(min(length(lines) - !whole, head_lines))]
}

utf8_mark <- as.raw(c(0xef, 0xbb, 0xbf))

# More than the 100 lines from which the parser decides where the rows start.
head_lines <- 150

split_lines <- function(text) {
  if (grepl("\r", text, fixed = TRUE, useBytes = TRUE)) {
    text <- gsub("\r+\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  }
  strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
}

# Counts bytes only, so that a very wide file is refused before it is split.
check_line_widths <- function(lines, separators) {
  for (line in lines[nchar(lines, "bytes") >= most_file_columns]) {
    bare <- gsub("\"[^\"]*+(\"|$)", "", line, perl = TRUE, useBytes = TRUE)
    counts <- tabulate(as.integer(charToRaw(bare)), 255)
    check_width(max(counts[utf8ToInt(paste(separators, collapse = ""))]) + 1)
  }
}
