# `probe` succeeds if CRAN answers within a few seconds; `install` installs flexsurv from it.

repositories <- getOption("repos")
if (length(repositories) == 0 || "@CRAN@" %in% repositories) {
  chooseCRANmirror(ind = 1, local.only = TRUE)  # the first on R's own list
  repositories <- getOption("repos")
}

answers <- function(repository) {
  options(timeout = 5)
  connection <- url(paste0(contrib.url(repository, "source"), "/PACKAGES"))
  on.exit(close(connection))
  tryCatch(length(readLines(connection, n = 1)) == 1, error = function(error) FALSE)
}

if (commandArgs(trailingOnly = TRUE) == "probe") {
  quit(status = is.null(Find(answers, repositories)))
}

destination <- .libPaths()[1]
if (file.access(destination, mode = 2) != 0) {
  destination <- path.expand(Sys.getenv("R_LIBS_USER"))
  dir.create(destination, recursive = TRUE, showWarnings = FALSE)
}
options(timeout = 600)
install.packages("flexsurv", destination, repositories, Ncpus = parallel::detectCores())
