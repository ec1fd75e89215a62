using Dvr.Packing;
using Dvr.Plans;
using Dvr.Studies;

namespace Dvr.Standing;

/// <summary>A plan that an analyst has sent to this site.</summary>
internal sealed record ReceivedPlan(string Analyst, string Text, long UnixTime) : IPackable<ReceivedPlan>
{
    private const int IdLength = 12;

    public string Id => field ??= IdOf(Analyst, Text);

    /// <exception cref="InputException">It has a mistake.</exception>
    public StudyPlan Plan => field ??= StudyPlan.Parse(Text);

    /// <summary>It is the same at every site, and changes with any letter of the plan.</summary>
    public static string IdOf(string analyst, string text) => Fingerprint.Of(analyst, text)[..IdLength];

    /// <summary>
    /// What a decision and an answer are bound to: who asks, and the text of a step with all that it needs.
    /// </summary>
    public string KeyOf(PlannedAnalysis step) => Fingerprint.Of(Analyst, step.Definition);

    /// <summary>What the operator reads of a step in the log and the review.</summary>
    public string Describe(PlannedAnalysis step) => $"{step.Name} of {Plan.Name} for {Analyst}";

    public static ReceivedPlan Unpack(Unpacker from) => new(from.Text(), from.Text(), from.Long());

    public void Pack(Packer to) => to.Text(Analyst).Text(Text).Long(UnixTime);
}

/// <summary>
/// The plans that a site has been sent. A later one of the same analyst and name replaces the earlier.
/// </summary>
internal sealed class PlanInbox(StateRecords records)
{
    /// <summary>A site keeps no more plans of one analyst than this, and so no more can wait.</summary>
    public const int MaxPlans = 20;

    private const string Extension = ".plan";

    /// <summary>The plans that are in use, so that they need not be parsed for every request.</summary>
    private readonly Dictionary<string, ReceivedPlan> _open = [];

    /// <summary>The oldest comes first.</summary>
    public List<ReceivedPlan> All() =>
        [
            .. records
                .Names(Extension)
                .Select(name => Find(name[..^Extension.Length]))
                .OfType<ReceivedPlan>()
                .OrderBy(plan => plan.UnixTime),
        ];

    public ReceivedPlan? Find(string id)
    {
        if (
            !_open.TryGetValue(id, out var plan)
            && id.All(char.IsAsciiHexDigitLower)
            && records.Read<ReceivedPlan>(id + Extension) is { } stored
        )
        {
            plan = _open[id] = stored;
        }

        return plan;
    }

    /// <param name="plan">The new plan.</param>
    /// <param name="isWaiting">Whether the operator has still to decide about a plan.</param>
    /// <exception cref="InputException">Too many of its analyst's plans wait.</exception>
    public void Add(ReceivedPlan plan, Predicate<ReceivedPlan> isWaiting)
    {
        var earlier = All().FindAll(other => other.Analyst == plan.Analyst);
        var replaced = earlier.FindAll(other => other.Plan.Name == plan.Plan.Name);
        if (earlier.Count - replaced.Count >= MaxPlans)
        {
            replaced.Add(
                earlier.Except(replaced).FirstOrDefault(other => !isWaiting(other))
                    ?? throw new InputException(
                        Invariant($"{MaxPlans} of this analyst's plans are waiting there, which is the limit")
                    )
            );
        }

        records.Write(plan.Id + Extension, plan);
        _open[plan.Id] = plan;
        foreach (var old in replaced)
        {
            records.Delete(old.Id + Extension);
            _open.Remove(old.Id);
        }
    }

    public void Close() => _open.Clear();
}

/// <summary>What an operator has said about one analysis.</summary>
/// <param name="Refusal">Why it is declined, or null if it is approved.</param>
/// <param name="Acceptance">
/// A number for the last time that its small cells and differences were accepted, or 0.
/// </param>
internal sealed record Decision(string? Refusal, long Acceptance);

/// <summary>
/// All that an operator has decided, by the key of each analysis. Only the operator's commands write it.
/// </summary>
internal sealed record Decisions(Dictionary<string, Decision> ByKey) : IPackable<Decisions>
{
    public const string RecordName = "operator.decisions";

    public static Decisions Of(StateRecords records) => records.Read<Decisions>(RecordName) ?? new([]);

    public static Decisions Unpack(Unpacker from) =>
        new(
            from.List(() => KeyValuePair.Create(from.Text(), new Decision(from.OptionalText(), from.Long())))
                .ToDictionary()
        );

    public void Pack(Packer to) =>
        to.List(ByKey, pair => to.Text(pair.Key).OptionalText(pair.Value.Refusal).Long(pair.Value.Acceptance));
}

/// <summary>What a site remembers of the last run of one step.</summary>
/// <param name="Version">The hash of the data and the policy that it ran under.</param>
/// <param name="Outcome">What the analyst was told.</param>
/// <param name="OwnDetail">What only the operator may read about that.</param>
/// <param name="Acceptance">The acceptance that it ran under, or 0.</param>
internal sealed record StepRecord(string Version, StepState Outcome, string OwnDetail, long Acceptance)
    : IPackable<StepRecord>
{
    public static string NameOf(string key) => $"{key}.step";

    public static StepRecord Unpack(Unpacker from) =>
        new(from.Text(), StepState.Unpack(from), from.Text(), from.Long());

    public void Pack(Packer to) => to.Text(Version).Item(Outcome).Text(OwnDetail).Long(Acceptance);
}
