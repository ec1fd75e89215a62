namespace Dvr;

/// <summary>How many rows a site, or one of the data sets of a run, gave to a model.</summary>
/// <param name="Name">The site's name, or the file's without its folder and extension.</param>
/// <param name="Used">The rows that were trained on.</param>
/// <param name="LeftOut">The rows that lacked a label, an exposure or a needed cell, or null if they are so few that
/// the site withholds their number.</param>
public sealed record SiteRows(string Name, long Used, long? LeftOut);
