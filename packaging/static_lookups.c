/* To look up a name, a static glibc would load the modules that /etc/nsswitch.conf names, and those of another release of
   glibc can crash it. So the static binary uses only the two that are built in. */

#include <nss.h>

__attribute__((constructor)) static void use_built_in_lookups(void) {
  __nss_configure_lookup("hosts", "files dns");
  __nss_configure_lookup("passwd", "files");
}
