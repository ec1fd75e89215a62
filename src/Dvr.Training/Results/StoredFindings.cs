using Dvr.Packing;

namespace Dvr.Results;

/// <summary>The tests of a model's terms.</summary>
internal sealed record TermTestList(List<TermTest> Tests) : IPackable<TermTestList>
{
    public static TermTestList Unpack(Unpacker from) =>
        new(from.List(() => new TermTest(from.Text(), from.Int(), from.Number(), from.Number())));

    public void Pack(Packer to) =>
        to.List(Tests, test => to.Text(test.Term).Int(test.Df).Number(test.Statistic).Number(test.PValue));
}

/// <summary>The finite estimates of some sites.</summary>
internal sealed record SiteEstimateList(List<SiteEstimate> Estimates) : IPackable<SiteEstimateList>
{
    public static SiteEstimateList Unpack(Unpacker from) =>
        new(from.List(() => new SiteEstimate(from.Text(), from.Text(), from.Number(), from.Number())));

    public void Pack(Packer to) =>
        to.List(Estimates, own => to.Text(own.Site).Text(own.Term).Number(own.Estimate).Number(own.StdError));
}

/// <summary>What proven separation means for a model.</summary>
/// <param name="Infinite">As <see cref="FitStatistics.Infinite"/>.</param>
/// <param name="Causes">For each separated fit, which rows are predicted perfectly, as a clause.</param>
internal sealed record LimitFindings(List<string> Infinite, List<string> Causes) : IPackable<LimitFindings>
{
    public static LimitFindings Unpack(Unpacker from) => new(from.List(from.Text), from.List(from.Text));

    public void Pack(Packer to) => to.List(Infinite, to.Text).List(Causes, to.Text);
}
