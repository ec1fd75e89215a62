\name{dvr_study}
\alias{dvr_study}
\title{Run a Study from One Plan}
\description{
  Calls \command{dvr study run}, on local tables or at standing sites. An analysis that is not done gives a warning.
}
\usage{
dvr_study(plan, data = NULL, out = NULL, ...)
}
\arguments{
  \item{plan}{The file of the plan.}
  \item{data}{The sites' tables, as for \code{\link{dvr_fit}}. Leave it out for standing sites.}
  \item{out}{The folder for the report and each analysis's files. By default they are not kept.}
  \item{\dots}{Options of the tool: \code{policy}, or for standing sites \code{config}, \code{name} and
    \code{no_wait = TRUE}.}
}
\value{
  A list with the data frames \code{flow} and \code{status}, and with \code{tables}, which has a data frame for each
  analysis that is done. \code{results} has all of \file{results.json}.
}
\examples{
\dontrun{
study <- dvr_study("plan.conf", c("north.csv", "south.csv", "west.csv"), out = "results")
study$tables$adjusted
}
}
