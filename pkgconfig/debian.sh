#!/bin/bash
# Builds libsubspace1 and libsubspace-dev into build-debian/.
# To sign them as yours, set DEBFULLNAME and DEBEMAIL, or MAINTAINER to "Name <address>".
set -euo pipefail
source "$(dirname "$0")/../docs/setup.sh"
install_packages "${build_packages[@]}" dpkg-dev
umask 022
address=${DEBEMAIL:-unsigned@libsubspace.invalid}
[[ $address == *'<'* ]] || address="${DEBFULLNAME:-Local build of libsubspace} <$address>"
libdir=lib/$(dpkg-architecture -q DEB_HOST_MULTIARCH)
build build-debian --prefix=/usr --libdir="$libdir" -Ddefault_library=both -Dstrip=true \
    -Dtests=disabled -Dexamples=false
cd "$root/build-debian"
rm -rf libsubspace1 libsubspace-dev ./*.deb
meson install --quiet --destdir "$PWD/libsubspace-dev"
mkdir -p "libsubspace1/usr/$libdir" debian
mv libsubspace-dev/usr/"$libdir"/libsubspace.so.1* "libsubspace1/usr/$libdir"
version=$(sed -n 's/^Version: //p' "libsubspace-dev/usr/$libdir/pkgconfig/subspace.pc")

# package NAME SECTION DEPENDS DESCRIPTION
package() {
    install -D -m 644 "$root/LICENSE" "$1/usr/share/doc/$1/copyright"
    gzip -9nc "$root/CHANGELOG.md" >"$1/usr/share/doc/$1/changelog.gz"
    mkdir -p "$1/DEBIAN"
    cat >"$1/DEBIAN/control" <<END
Package: $1
Source: libsubspace
Version: $version
Architecture: $(dpkg-architecture -q DEB_HOST_ARCH)
Multi-Arch: same
Section: $2
Priority: optional
Maintainer: ${MAINTAINER:-$address}
Installed-Size: $(du -sk "$1/usr" | cut -f1)
Depends: $3
Description: models for data that lies near subspaces ($4)
 Mixtures of subspaces, spherical topics, structured correlations, sparse
 subspace clustering, manifold MCMC and admixture.
END
    dpkg-deb --root-owner-group --build "$1" .
}

mkdir libsubspace1/DEBIAN
echo "activate-noawait ldconfig" >libsubspace1/DEBIAN/triggers
echo "libsubspace 1 libsubspace1 (>= $version)" >libsubspace1/DEBIAN/shlibs
touch debian/control # dpkg-shlibdeps wants one
needed=$(dpkg-shlibdeps -O "libsubspace1/usr/$libdir/libsubspace.so.$version")
package libsubspace1 libs "${needed#*=}" "shared library"
package libsubspace-dev libdevel \
    "libsubspace1 (= $version), libopenblas-dev | libblas-dev, liblapacke-dev, libutf8proc-dev, zlib1g-dev" \
    "development files"
