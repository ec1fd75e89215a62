using Dvr.Common;
using Dvr.Files;

namespace Dvr.Terms;

/// <summary>Features that are 1 for the rows of one site. Their weights follow those of all other features.</summary>
/// <param name="Column">What their terms are called, as if the site were a text column.</param>
/// <param name="Sites">The sites' names. There are none if the model has no site effects.</param>
/// <param name="HasReference">Whether the first site has no feature.</param>
internal sealed record SiteEffects(string Column, List<string> Sites, bool HasReference) : IPackable<SiteEffects>
{
    public static SiteEffects None { get; } = new("", [], HasReference: false);

    public int Count => Sites.Count - FirstEncoded;

    public IEnumerable<FeatureName> Names => Sites.Skip(FirstEncoded).Select(site => new FeatureName(Column, site));

    private int FirstEncoded => HasReference ? 1 : 0;

    /// <summary>The position of a site's feature among these, or a negative number if it has none.</summary>
    public int PositionOf(string site) => Sites.IndexOf(site) - FirstEncoded;

    public static SiteEffects Unpack(Unpacker from) => new(from.Text(), from.List(from.Text), from.Flag());

    public void Pack(Packer to) => to.Text(Column).List(Sites, to.Text).Flag(HasReference);
}
