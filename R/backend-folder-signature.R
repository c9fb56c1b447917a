# A signed file ends with a field that holds the Ed25519 signature of the file
# without that field. What is signed says what `kind` of file it is, and names
# its fit, request and site. A reply also has the digest of its request.

# The bytes of a file, from its `exchange_text()`. `key` may be NULL.
sign_text <- function(text, key) {
  bytes <- text_bytes(text)
  if (is.null(key)) {
    return(bytes)
  }
  signature <- sodium::bin2hex(sodium::sig_sign(bytes, key$secret))
  c(utils::head(bytes, -3), signature_ending(signature))
}

signature_ending <- function(signature) {
  charToRaw(paste0(",\n  \"signature\": \"", signature, "\"\n}\n"))
}

# As the file was written, whatever a transfer did to its line ends.
as_written <- function(bytes) {
  bytes <- without_utf8_mark(bytes)
  bytes[bytes != 13]
}

# Raises an error of class "forged" unless `public` signed these very `fields`,
# which were parsed from `bytes`.
check_signature <- function(bytes, fields, public) {
  signature <- fields[["signature"]]
  if (is.null(signature)) refuse_forged("is not signed")
  bytes <- as_written(bytes)
  valid <- is.character(signature) && grepl("^[0-9a-f]{128}$", signature) && {
    ending <- signature_ending(signature)
    signed <- c(utils::head(bytes, -length(ending)), charToRaw("\n}\n"))
    identical(utils::tail(bytes, length(ending)), ending) && isTRUE(try(
      sodium::sig_verify(signed, sodium::hex2bin(signature), public), TRUE
    ))
  }
  if (!valid) refuse_forged("was altered, or is signed with another key")
}

refuse_forged <- function(...) abort("forged", "The file ", ..., ".")

request_digest <- function(bytes) {
  sodium::bin2hex(sodium::sha256(as_written(bytes)))
}

# The fields of a file that must be signed by `public`, unless that is NULL, and
# must have the `expected` ones.
verified_fields <- function(bytes, public, expected) {
  fields <- parse_exchange(bytes)
  if (!is.null(public)) check_signature(bytes, fields, public)
  # Version 1 has no signatures, and only its replies say whose they are.
  if (is.null(public) && fields[["version"]] == 1) {
    expected <- if (expected$kind == "reply") expected[c("site", "id")]
  }
  for (name in names(expected)) {
    if (!identical(fields[[name]], expected[[name]])) {
      abort(if (is.null(public)) "misplaced" else "forged", "The file ",
            misplacements[[name]], ".")
    }
  }
  fields
}

misplacements <- c(
  kind = "is of another kind", site = "is that of another site",
  fit = "is of another fit", id = "is of another request",
  request = "answers a request that the master did not write"
)

warn_of_forgery <- function(path, reason) {
  warn("forged", "\"", path, "\" is ignored. ", reason, hint = paste(
    "Check the public keys. If they are right, find out who wrote the file."
  ))
}
