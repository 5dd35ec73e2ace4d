/** Inside each page. Some hosts serve /room/index.html as /room, from where relative links would miss the folder. */

if (!/\/(index)?$|\.html?$/.test(location.pathname)) {
  document.head.append(
    Object.assign(document.createElement("base"), { href: `${location.href.split(/[?#]/)[0]}/` }),
  );
}
