using Dvr.Common;

namespace Dvr.Methods.Dvr;

/// <summary>
/// Makes each halving of the base curvature b wait twice as long once a halving has been undone. Without it, b can
/// cycle for ever on a loss whose curvature lies in a narrow band: b falls while the rows are outside the band, the
/// weights overshoot it, and b rises again.
/// </summary>
internal sealed class CurvatureHalvingDelay : IPackable<CurvatureHalvingDelay>
{
    private long _epochsRequired = 1;

    /// <summary>For how many epochs in a row b has looked too large.</summary>
    private long _epochsTooLarge;

    private bool _lastChangeWasHalving;

    public bool AllowsHalving => _epochsTooLarge >= _epochsRequired;

    public void CountEpoch(bool isTooLarge) => _epochsTooLarge = isTooLarge ? _epochsTooLarge + 1 : 0;

    public void OnHalved()
    {
        _epochsTooLarge = 0;
        _lastChangeWasHalving = true;
    }

    public void OnDoubled()
    {
        if (_lastChangeWasHalving)
        {
            _epochsRequired *= 2;
        }

        _lastChangeWasHalving = false;
    }

    public static CurvatureHalvingDelay Unpack(Unpacker from) =>
        new()
        {
            _epochsRequired = from.Long(),
            _epochsTooLarge = from.Long(),
            _lastChangeWasHalving = from.Flag(),
        };

    public void Pack(Packer to) => to.Long(_epochsRequired).Long(_epochsTooLarge).Flag(_lastChangeWasHalving);
}
