# Runs some of the checks of ./crosscheck.R for bridge.py, and appends what happens to a file, a line at
# a time, so that nothing already found is lost if R crashes or is stopped. After them comes ./analysis.R.

local({
  say <- function(...) {
    fields <- lapply(list(...), function(field) gsub("[[:space:]]+", " ", enc2utf8(as.character(field))))
    file <- file(Sys.getenv("ALTREPORT_ANSWERS"), "ab")
    on.exit(close(file))
    writeLines(do.call(paste, c(fields, sep = "\t")), file, useBytes = TRUE)
  }
  say_run <- function(run) {
    if (isTRUE(run$started)) return(say("engine", run$engine))
    if (!is.null(run$failure)) return(say("failure", run$failure))
    # A table's numbers are named by column and row: estimate1, estimate2, ...
    cells <- lapply(run$tables, function(table) {
      numbers <- Filter(is.numeric, table)
      setNames(unlist(numbers), paste0(rep(names(numbers), each = nrow(table)), seq_len(nrow(table))))
    })
    values <- c(run$values, unlist(cells))
    if (length(values)) say("value", names(values), sprintf("%.17g", as.numeric(values)))
    for (name in intersect(c("survival", "flexsurv", "statmod", if (exists("measured")) "nlme"), loadedNamespaces())) {
      say("version", name, packageDescription(name)$Version)
    }
    say("answer", if (is.null(run$call)) "" else run$call)
  }

  # The numbers that analysis.R leaves. An optimiser's warnings about points along its way are of no
  # account, since its results are compared.
  short_script <- list(run = function(show) check_call("script", show, {
    own <- new.env(parent = globalenv())
    suppressWarnings(suppressPackageStartupMessages(capture.output(source("analysis.R", local = own))))
    lapply(Filter(function(value) is.numeric(value) && length(value) == 1, as.list(own)), as.numeric)
  }))

  library(stats)
  options(altreport.driven = TRUE)
  say("version", "R", format(getRversion()))
  tryCatch({
    source("crosscheck.R")
    checks <- c(checks, list(short_script))
    for (number in scan(text = Sys.getenv("ALTREPORT_CHECKS"), quiet = TRUE)) {
      say("check", number)
      tryCatch(checks[[number]]$run(say_run), error = function(e) say("failure", conditionMessage(e)))
      say("done")
    }
  }, error = function(e) say("unusable", conditionMessage(e)))
})
