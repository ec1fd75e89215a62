using Dvr.Common;

namespace Dvr.Terms;

/// <summary>Gives each feature its slot, which is its position in the weight vector.</summary>
internal abstract class FeatureMap : IPackable<FeatureMap>
{
    public abstract int Count { get; }

    public abstract FeatureName NameOf(int slot);

    public static FeatureMap Unpack(Unpacker from)
    {
        var isTable = from.Flag();
        if (isTable)
        {
            return TableFeatures.UnpackTable(from);
        }

        return new IndexedFeatures(from.Array<long>());
    }

    public abstract void Pack(Packer to);
}
