namespace Dvr.Certificates;

/// <summary>Follows the gap from check to check. A check costs about a pass, so they are spaced by how far the gap has to go.</summary>
/// <param name="Next">The epoch of the next check.</param>
/// <param name="Waits">Whether nodes wait for that check's verdict at once, because it should be the last.</param>
/// <param name="Ceiling">The first objective since the last start. Far above it, the run has blown up.</param>
/// <param name="Last">The last check.</param>
/// <param name="Halved">The check at which the gap last halved.</param>
/// <param name="Alarmed">The epoch of the last stall.</param>
/// <param name="Stalls">The stalls since the gap last halved.</param>
internal sealed record Watch(long Next, bool Waits, double Ceiling, Mark Last, Mark Halved, long Alarmed, int Stalls) : IPackable<Watch>
{
    private const double BlowUp = 1e3;

    /// <summary>A relative gap below which a lasting stall is put down to rounding.</summary>
    private const double NearRounding = 1e-9;

    public static Watch From(long epoch, Problem problem) =>
        new(epoch + (problem.KnownOptimum is null ? 3 : 1), problem.KnownOptimum is not null, double.PositiveInfinity, Mark.Unknown(epoch),
            Mark.Unknown(epoch), epoch, 0);

    /// <summary>Judges the check of the snapshot taken at <paramref name="epoch"/>.</summary>
    public Verdict Judge(Check check, long epoch, double patience, Problem problem, double tolerance)
    {
        var (objective, gap) = (check.Objective, check.Gap);
        var size = Math.Abs(objective);
        if (!check.IsFinite || objective > Ceiling)
        {
            return new(check, Finding.BlownUp, this);
        }

        if ((objective - problem.KnownOptimum ?? gap) <= tolerance * size)
        {
            return new(check, Finding.Converged, this);
        }

        var now = new Mark(epoch, gap);
        var halved = gap <= Halved.Gap / 2;
        var stalled = !halved && epoch - Math.Max(Halved.Epoch, Alarmed) > Math.Max(patience, epoch / 4.0);
        var stalls = halved ? 0 : Stalls + (stalled ? 1 : 0);
        var noCloser = gap <= 1.5 * Certifier.Rounding * size || (stalls >= 4 && gap <= NearRounding * size);
        var (wait, isLast) = problem.KnownOptimum is null ? Spacing(now, tolerance * size) : (1 + (epoch / 40), true);
        var ceiling = double.IsFinite(Ceiling) || size == 0 ? Ceiling : BlowUp * size;
        var next = new Watch(epoch + wait, isLast, ceiling, now, halved ? now : Halved, stalled ? epoch : Alarmed, stalls);
        return new(check, noCloser ? Finding.NoCloser : stalled ? Finding.Stalled : Finding.GoOn, next);
    }

    public static Watch Unpack(Unpacker from) =>
        new(from.Long(), from.Flag(), from.Number(), new(from.Long(), from.Number()), new(from.Long(), from.Number()), from.Long(), from.Int());

    public void Pack(Packer to) =>
        to.Long(Next).Flag(Waits).Number(Ceiling).Long(Last.Epoch).Number(Last.Gap).Long(Halved.Epoch).Number(Halved.Gap).Long(Alarmed).Int(Stalls);

    /// <summary>Goes to where the present rate meets the target, unless that is too far ahead to trust.</summary>
    private (long Wait, bool IsLast) Spacing(Mark now, double target)
    {
        var longest = Math.Clamp(now.Epoch / 3, 4, 500);
        var rate = Math.Log(Last.Gap / now.Gap) / (now.Epoch - Last.Epoch);
        var needed = rate > 0 && double.IsFinite(rate) ? Math.Log(now.Gap / target) / rate : double.PositiveInfinity;
        return needed <= longest ? (Math.Max((long)Math.Ceiling(needed), 1 + (now.Epoch / 50)), true)
            : (now.Gap < 10 * target ? Math.Max(3, longest / 3) : longest, false);
    }
}

internal readonly record struct Mark(long Epoch, double Gap)
{
    public static Mark Unknown(long epoch) => new(epoch, double.PositiveInfinity);
}
