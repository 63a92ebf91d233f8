// Users' text reaches the page through `add`, as text nodes only.
"use strict";

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  parent?.append(element);
  return element;
}

function dataOf(element) {
  return JSON.parse(element.querySelector("script").textContent);
}
