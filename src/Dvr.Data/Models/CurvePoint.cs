using Dvr.Common;
using Dvr.Files;

namespace Dvr.Models;

/// <summary>A point of a ROC curve or a calibration curve.</summary>
internal readonly record struct CurvePoint(double X, double Y) : IPackable<CurvePoint>
{
    public static CurvePoint Unpack(Unpacker from) => new(from.Number(), from.Number());

    public void Pack(Packer to) => to.Number(X).Number(Y);
}
