#' A key with which to sign a folder's files
#'
#' Makes an Ed25519 key pair, unless `path` holds one already, and returns its
#' public half. Each site and the master has one of its own. Give `path` to
#' [serve_site()] or [sites_folder()] as `key`.
#'
#' The file is the private key: whoever can read it can answer in your name. It
#' is made readable by its owner alone, and is refused if others can read it or
#' if it lies inside the exchange's folder. On Windows, where R cannot set or
#' check that, keep it in your own profile.
#'
#' The public key is no secret, but it must arrive unchanged. Send it by some
#' other way than the folder, and compare it by telephone.
#' @param path The file of the private key.
#' @return The public key, as one line of text.
#' @examplesIf requireNamespace("sodium", quietly = TRUE)
#' path <- tempfile()
#' site_key(path)
#' unlink(path)
#' @export
site_key <- function(path) {
  check_installed("sodium", "to sign files")
  check_key_path(if (!missing(path)) path, "path")
  if (!file.exists(path)) write_private_key(path)
  paste0("ed25519:", sodium::bin2hex(read_key(path)$public))
}

private_key_title <- "vrmom private key: never share or copy this file"

# No message quotes what was given, since that may be the key itself.
check_key_path <- function(path, name) {
  valid <- is.character(path) && isTRUE(nzchar(path, keepNA = TRUE)) &&
    !grepl("^ed25519:|[0-9a-f]{64}\\s*$", path, useBytes = TRUE) &&
    !dir.exists(path)
  if (!valid) {
    abort("key", "`", name, "` must be the path of a private key's file.")
  }
}

write_private_key <- function(path) {
  mask <- Sys.umask("077")
  on.exit(Sys.umask(mask))
  draft <- tempfile(".key", dirname(path))
  on.exit(unlink(draft, expand = FALSE), add = TRUE)
  write <- function() {
    dir.create(dirname(path), recursive = TRUE)
    # A folder's default permissions can overrule the mask.
    file.create(draft)
    Sys.chmod(draft, "600")
    writeLines(c(private_key_title, sodium::bin2hex(sodium::random(32))), draft)
    file.exists(path) || file.rename(draft, path)
  }
  if (!isTRUE(try(suppressWarnings(write()), silent = TRUE))) {
    abort("key", "The key \"", path, "\" cannot be written.",
          hint = "Check its folder's permissions and free room.")
  }
}

# The `secret` and `public` halves, as bytes.
read_key <- function(path) {
  lines <- if (isTRUE(file.size(path) > 0 && file.size(path) < 200)) {
    tryCatch(suppressWarnings(readLines(path)), error = function(error) NULL)
  }
  if (length(lines) != 2 || lines[1] != private_key_title ||
        !grepl("^[0-9a-f]{64}$", lines[2], useBytes = TRUE)) {
    abort("key", "The file \"", path, "\" is not a key made by `site_key()`, ",
          "or cannot be read.", hint = "For a new key, give a new path.")
  }
  others <- file.mode(path) & "077"
  if (.Platform$OS.type == "unix" && others != 0) {
    abort("key", "Others have access to the private key \"", path, "\".",
          hint = paste("Run `Sys.chmod(path, \"600\")`. If anyone may have",
                       "read it, make a new key."))
  }
  secret <- sodium::sig_keygen(sodium::hex2bin(lines[2]))
  list(secret = secret, public = sodium::sig_pubkey(secret))
}

# The full path of `key`. The key itself is read only while it is in use.
check_own_key <- function(key, dir) {
  if (is.null(key)) {
    return(NULL)
  }
  check_installed("sodium", "to sign files")
  check_key_path(key, "key")
  if (!file.exists(key)) {
    abort("key", "There is no file at the path in `key`.",
          hint = "Make one with `site_key()`.")
  }
  key <- normalizePath(key, winslash = "/")
  if (startsWith(key, sub("/?$", "/", dir))) {
    abort("key", "The private key \"", key, "\" is inside the shared folder.",
          hint = "Delete it, and make a new one where only you can read.")
  }
  read_key(key)
  key
}

# A list of public keys as bytes, with the names of `keys`.
check_public_keys <- function(keys, name) {
  if (is.null(keys)) {
    return(list())
  }
  check_installed("sodium", "to check signatures")
  keys <- unlist(keys)
  valid <- is.character(keys) &&
    all(grepl("^\\s*ed25519:[0-9a-f]{64}\\s*$", keys, useBytes = TRUE))
  if (!valid) {
    abort("key", "`", name, "` must hold public keys, as `site_key()` returns ",
          "them: \"ed25519:\" and 64 letters and digits.")
  }
  lapply(keys, function(key) sodium::hex2bin(sub("ed25519:", "", trimws(key))))
}

check_master_key <- function(key) {
  keys <- check_public_keys(key, "master_key")
  if (length(keys) > 1) abort("key", "`master_key` must be one key.")
  if (length(keys)) keys[[1]]
}

check_site_keys <- function(keys, sites) {
  keys <- check_public_keys(keys, "keys")
  check_named_by_site(keys, "keys", sites)
  shared <- keys %in% keys[duplicated(keys)]
  if (any(shared)) {
    abort("key", "Sites ", enumerate(names(keys)[shared]), " have the same ",
          "key, so that one could answer for another.",
          hint = "Each site makes its own with `site_key()`.")
  }
  keys
}
