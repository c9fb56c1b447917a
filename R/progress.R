# A progress bar that appears only once the work has taken `delay` seconds.
new_progress <- function(total, label, show, delay = 2) {
  started <- elapsed_seconds()
  drawn <- 0
  draw <- function(text) {
    message("\r", format(text, width = drawn), "\r", appendLF = FALSE)
    drawn <<- nchar(text)
  }
  list(
    tick = function(done) {
      if (show && elapsed_seconds() - started >= delay) {
        filled <- round(30 * min(done / total, 1))
        draw(paste0(label, " [", strrep("=", filled), strrep(" ", 30 - filled),
                    "] ", done, "/", total))
      }
    },
    close = function() if (drawn > 0) draw("")
  )
}

elapsed_seconds <- function() proc.time()[["elapsed"]]
